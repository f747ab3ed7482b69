"""Monthly unit prices and JEPX spot prices."""

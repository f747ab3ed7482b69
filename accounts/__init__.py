"""Users, customers, the issuer, consents, stored documents and the mail outbox."""

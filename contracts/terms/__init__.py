"""The terms books and the rules that follow from them alone. Nothing here knows Django or the database."""

from contracts.terms.book import Book
from contracts.terms.loader import BrokenBook, UnknownBook, all_books, forget_books, get_book
from contracts.terms.plans import Plan

__all__ = ["Book", "BrokenBook", "Plan", "UnknownBook", "all_books", "forget_books", "get_book"]

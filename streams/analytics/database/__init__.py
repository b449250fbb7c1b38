"""One tenant's database, in SQLite or PostgreSQL, behind one dialect of SQL."""

from streams.analytics.database.database import Database
from streams.analytics.database.session import Session, marks

__all__ = ["Database", "Session", "marks"]

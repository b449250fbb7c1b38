"""From a home to its analytics database."""

from pwsieve.home import Home
from streams.analytics.database import Database
from streams.trust.credential import Role
from streams.trust.signing import Tenant

DEFAULT_DATABASE = "analytics.db"


def open_database(home: Home, tenant: Tenant | None = None) -> Database:
    """The one that the `database` setting names, or else `analytics.db` in the home."""
    tenant = tenant or home.credential(Role.ANALYTICS, *Role).tenant
    return Database(home.settings.database or DEFAULT_DATABASE, tenant, home.path)

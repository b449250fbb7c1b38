"""The checks of `pwsieve doctor`."""

from pwsieve.health.checklist import Finding, Result, examine

__all__ = ["Finding", "Result", "examine"]

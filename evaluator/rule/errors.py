"""What the rule raises. No message quotes a password or a term."""


class SettingError(ValueError):
    """A setting has a value that the rule can't use. `key` names it; `problem` says why."""

    def __init__(self, key: str, problem: str) -> None:
        super().__init__(key, problem)
        self.key = key
        self.problem = problem

    def __str__(self) -> str:
        return f"{self.key} {self.problem}"


class SectionError(ValueError):
    """A section of a stored policy is missing, damaged, or in a newer format."""

"""From an administrator's policy file, and the lists that it names, to a `PolicySpec`."""

from policy_publisher.policy_file.reader import PolicyFile, read_policy_file

__all__ = ["PolicyFile", "read_policy_file"]

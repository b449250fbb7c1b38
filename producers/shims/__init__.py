"""The shims that run inside a host, and the agent's side of their protocol."""

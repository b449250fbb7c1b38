"""The agent: one on each host, between its shims and the bus."""

from producers.agent.agent import Agent, AgentOptions

__all__ = ["Agent", "AgentOptions"]

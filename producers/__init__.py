"""Everything that asks for a verdict: client, agent, shims, HTTP front and file submitter."""

"""Policy versions on the bus: how they are packed, ordered, followed and cached."""

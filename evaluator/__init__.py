"""The rule, the workers that apply it, and replay."""

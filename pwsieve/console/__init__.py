"""The web console. `app.py` puts it together, and every request passes `guard.py` first."""

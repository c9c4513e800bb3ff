"""How well tasks are shared out."""

"""Workers of whom the fleet knows only what their phones show, and what they tap."""

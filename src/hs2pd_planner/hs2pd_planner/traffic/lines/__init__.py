"""Smooth lines along the lanes. They only save time: the holds keep robots apart."""

"""What each robot has to itself. This alone keeps robots apart."""

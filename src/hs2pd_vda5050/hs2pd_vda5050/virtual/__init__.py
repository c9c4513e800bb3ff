"""A broker and third-party virtual robots on loopback, for the demo and the tests."""

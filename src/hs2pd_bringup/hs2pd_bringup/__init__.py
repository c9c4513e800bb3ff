"""Launch files, example sites and the hs2pd command."""

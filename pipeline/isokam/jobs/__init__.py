"""What each command does, from its input to a run: the stages joined up."""

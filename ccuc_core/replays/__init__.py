"""Rolling-horizon replays of a history. The name is plural, since `ccuc_core.replay` is the public function."""

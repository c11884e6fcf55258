"""Pictures of solutions and of replays, drawn with matplotlib."""

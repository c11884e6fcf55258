"""The Canon VC-C4 and VC-C4R, over RS-232."""

"""The algorithms of Har-Peled, Koltun, Song and Goldberg, named and numbered as in their paper."""

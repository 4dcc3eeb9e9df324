"""Cut-offs of an infinitely long strip: the resonances of a patch across one of its sides."""

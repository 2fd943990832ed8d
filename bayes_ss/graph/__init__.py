"""Everything that imports PyMC or PyTensor."""

from bayes_ss.graph.cache import ensure_folder

ensure_folder()

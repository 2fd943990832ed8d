"""Everything that imports PyMC or PyTensor."""

from bayes_ss.pymc_model.cache import ensure_folder

ensure_folder()

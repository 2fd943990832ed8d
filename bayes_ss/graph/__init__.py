"""Everything that imports PyMC or PyTensor."""

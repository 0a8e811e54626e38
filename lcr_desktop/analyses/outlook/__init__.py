"""`lcr outlook`: the study in each coming year."""

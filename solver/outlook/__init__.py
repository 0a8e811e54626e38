"""A study in each of its coming years, under a load forecast and a plan of dated projects."""

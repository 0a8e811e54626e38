"""NYSRC's IRM study: the Unified Method, Tan 45 and alignment (Policy 5, Appendices A to C)."""

"""The LCR study on screen: inputs that can all be edited, and results that follow them."""

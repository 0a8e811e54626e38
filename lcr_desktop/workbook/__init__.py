"""What a study's sheets mean: their declaration, and a `Book` read from them or written to them."""

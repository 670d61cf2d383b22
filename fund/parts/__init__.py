"""One step of the model, and the parts that draw the luck, say who dies, and pay. Read `step` first."""

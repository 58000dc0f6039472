"""What the pages share: the visitor's state, the controls, the solver pool and widgets."""

"""The paper's coupled equations, for one discretisation at one frequency."""

"""Long-term correction by measure-correlate-predict (MCP)."""

from shamal.wind.mcp.correction import long_term
from shamal.wind.mcp.regression import FEWEST_PAIRS, as_frame, pair, relate, step_of

__all__ = ["FEWEST_PAIRS", "as_frame", "long_term", "pair", "relate", "step_of"]

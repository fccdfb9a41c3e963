"""The value of information, and optimal policies by Bellman's recursion."""

"""The opportunity cost that the data of a run lead one to expect.

Where truths are drawn from a known prior, counts and sample means give the true posterior, whatever the policy
believed and however it chose or stopped. E[max θ − θ of the choice | data] then has the mean of the realised cost, and
a far smaller variance.
"""

def cost(servers, rule, rng):
    return 3 * servers + rng.normal(48 / servers, 6) * (0.9 if rule == "shortest" else 1)


def first(mean):
    return 0

studies:
  bernoulli_online:
    title: Bandit policies on successes and failures
    question: On ten arms with uniformly drawn chances, which policy has the least regret after 500 pulls?
    replications: 1000
    figures: [curves, histograms]
    problems:
      arms: {type: beta_bernoulli, label: Ten uniform arms, alternatives: 10, objective: online, budget: 500}
    policies:
      online_kg_star: {type: online_kg_star}
      online_kg: {type: online_kg}
      thompson: {type: thompson}
      bayes_ucb: {type: bayes_ucb}
      kl_ucb: {type: kl_ucb}
      ucb_v: {type: ucb_v}
      ucb1: {type: ucb1}
    claims:
      - type: beats
        says: KL-UCB's sharper bounds beat UCB1.
        policy: kl_ucb
        rivals: ucb1
      - type: beats
        says: Online KG(*) beats online KG, whose gradients are mostly 0 here.
        policy: online_kg_star
        rivals: online_kg

studies:
  frazier_bounds:
    title: How far KG is from optimal (Frazier, chapters 2 and 4)
    question: >-
      On problems small enough to solve exactly, how much does KG lose by looking only one step ahead,
      and does it find the best alternative in the end?
    checks:
      gap:
        type: optimality_gap
        label: The true gap
        priors:
          two alternatives: {type: normal, mean: [0, 0.5], sd: [1, 2], noise_sd: 1, budget: 6}
          ordered and noise-free: {type: normal, mean: [0.5, 0.2, 0], sd: [2, 1, 0.5], noise_sd: 0, budget: 3}
          three equal: {type: normal, mean: [0, 0, 0], sd: 1, noise_sd: 1, budget: 5}
          three unequal: {type: normal, mean: [0, 0.2, -0.1], sd: [1, 1, 2], noise_sd: 1.5, budget: 5}
          noisy long shots: {type: normal, mean: [0, -1, -1], sd: [0.0316227766, 1, 1], noise_sd: 5, budget: 5}
          correlated:
            {type: correlated_normal, mean: [20, 16, 22], covariance: [[12, 6, 3], [6, 7, 4], [3, 4, 15]], noise_sd: 3, budget: 3}
          Gaussian process: {type: gaussian_process, levels: 4, length_scale: 0.5, noise_sd: 1, budget: 3}
      persistence:
        type: persistence
        label: Persistence
        priors:
          two alternatives: {type: normal, mean: [0, 0.5], sd: [1, 2], noise_sd: 1, budget: 6}
          ordered and noise-free: {type: normal, mean: [0.5, 0.2, 0], sd: [2, 1, 0.5], noise_sd: 0, budget: 3}
          unequal noise: {type: normal, mean: [0, 0.5], sd: 1, noise_sd: [0.5, 2], budget: 4}
          three equal: {type: normal, mean: [0, 0, 0], sd: 1, noise_sd: 1, budget: 4}
      limit:
        type: convergence
        label: Convergence
        replications: 4000
        priors:
          five alternatives: {type: normal, alternatives: 5, mean: 0, sd: 1, noise_sd: 1, budget: 3000}
          five correlated: {type: gaussian_process, levels: 5, length_scale: 0.3, noise_sd: 0.5, budget: 200}
        policies:
          KG: {type: kg}
          Interval estimation, z = 1: {type: interval_estimation, z: 1}
          Exploitation: {type: exploitation}
    claims:
      - type: holds
        says: KG is within (N − 1) max σ̃ / √(2π) of optimal.
        source: Frazier 2009, corollary 2.5.2
        check: gap
        statement: Corollary 2.5.2
      - type: holds
        says: With correlated beliefs, the gap is at most the sum of the ranges of σ̃ over √(2π).
        source: Frazier 2009, corollary 4.5.3
        check: gap
        statement: Corollary 4.5.3
      - type: holds
        says: KG is optimal for one measurement, for two alternatives, and for ordered noise-free priors.
        source: Frazier 2009, §2.3 and §2.6
        check: gap
        statement: KG is optimal for
      - type: holds
        says: KG's value tends to that of knowing everything.
        source: Frazier 2009, theorem 2.4.3
        check: limit
        statement: Theorem 2.4.3
        strict: true
      - type: holds
        says: Correlated KG's value tends to that of knowing everything.
        source: Frazier 2009, theorem 4.4.5
        check: limit
        statement: Theorem 4.4.5
        strict: true
      - type: holds
        says: Where KG persists, it is optimal.
        source: Frazier 2009, theorem 2.6.3
        check: persistence

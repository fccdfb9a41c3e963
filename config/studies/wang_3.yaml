studies:
  wang_3:
    title: Correlated beliefs on AUF (Wang and Powell, figure 3)
    question: >-
      Does a fitted correlated prior make KG learn faster, and do we tune interval estimation and UCB-E to
      the values that the paper reports for 400 measurements?
    replications: 300
    tuning_replications: 300
    figures: [curves]
    log_scale: true
    problems:
      auf:
        type: auf
        label: AUF, θ2 = 0.5
        budget: 400
        # Ten points and one replicate for each of the three parameters: mean, variance and length scale.
        belief: {type: fitted_correlated, points: 30, replicates: 3, pilot: true, noise: known}
    policies:
      kg: {type: kg, ties: random, label: Correlated KG}
      independent_kg: {type: kg, ties: random, label: Independent KG, belief: fitted_independent}
      interval_estimation: {type: interval_estimation, ties: random, tune: {z: {low: 0, high: 8, points: 9}}}
      kriging: {type: kriging, ties: random}
      ucb_e: {type: ucb_e, belief: {type: noninformative, shuffle: true}, tune: {alpha: {low: 0.1, high: 1000, points: 9, log: true}}}
    claims:
      - type: beats
        says: KG learns faster with correlated beliefs than with independent ones.
        source: Wang and Powell 2016, §6.1
        policy: kg
        rivals: independent_kg
        at: [25, 100, 200]
      - type: tuned_near
        says: The best z for interval estimation is 0.969.
        source: Wang and Powell 2016, §6.1
        comment: >-
          Counted as reproduced within a factor of 2. The paper does not give AUF's noise or its fitted prior in
          full. A small z also does badly here if the noise is fitted, or the design is inside the budget.
        problem: auf
        policy: interval_estimation
        value: 0.969
      - type: tuned_near
        says: The best α for UCB-E is 6.657.
        source: Wang and Powell 2016, §6.1
        comment: Counted as reproduced within a factor of 4, which is a factor of 2 in the bonus.
        problem: auf
        policy: ucb_e
        value: 6.657
        factor: 4

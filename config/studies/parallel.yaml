studies:
  parallel:
    title: What measuring in parallel costs
    question: >-
      With q measurements started before any result is seen, a run takes a q-th of the time, but reacts less
      often. On the same budget of 48, how much is lost as q grows from 1 to 16?
    replications: 1000
    figures: [league]
    problems:
      unrelated_1: &unrelated {type: normal, label: "Unrelated, 1 at a time", alternatives: 20, mean: 0, sd: 1, noise_sd: 1, budget: 48}
      unrelated_2: {<<: *unrelated, label: "Unrelated, 2 at a time", parallel: 2}
      unrelated_4: {<<: *unrelated, label: "Unrelated, 4 at a time", parallel: 4}
      unrelated_8: {<<: *unrelated, label: "Unrelated, 8 at a time", parallel: 8}
      unrelated_16: {<<: *unrelated, label: "Unrelated, 16 at a time", parallel: 16}
      smooth_1: &smooth {type: gaussian_process, label: "Smooth, 1 at a time", levels: 40, length_scale: 0.1, noise_sd: 1, budget: 48}
      smooth_2: {<<: *smooth, label: "Smooth, 2 at a time", parallel: 2}
      smooth_4: {<<: *smooth, label: "Smooth, 4 at a time", parallel: 4}
      smooth_8: {<<: *smooth, label: "Smooth, 8 at a time", parallel: 8}
      smooth_16: {<<: *smooth, label: "Smooth, 16 at a time", parallel: 16}
    policies:
      kg: {type: kg, ties: random}
      thompson: {type: thompson}
      interval_estimation: {type: interval_estimation, ties: random}
      equal: {type: equal_allocation, ties: random}
    claims:
      - type: beats
        says: Even in three rounds of 16, KG beats spreading the budget evenly.
        policy: kg
        rivals: equal
        problems: [unrelated_16, smooth_16]
      - type: beats
        says: In rounds of any size, KG beats Thompson sampling.
        policy: kg
        rivals: thompson

studies:
  powell_online:
    title: Online KG on discounted bandits (Powell)
    question: >-
      Does online KG beat the approximate Gittins index and exploitation, and trail interval estimation only
      when that is carefully tuned? The article does not give its problems. Ours are 20 random priors on 50
      arms, discounted by 0.95 and cut off after 150 steps, when the weight is below 0.05%.
    replications: 2000
    tuning_replications: 300
    figures: [histograms, curves]
    problems:
      bandits:
        {type: random_priors, label: 20 random bandits, alternatives: 50, objective: online, discount: 0.95, budget: 150}
    policies:
      online_kg: {type: online_kg, horizon: infinite}
      chick_gans: {type: gittins, method: chick_gans, label: "Gittins (Chick-Gans)"}
      gittins: {type: gittins, label: "Gittins (exact)"}
      interval_estimation:
        {type: interval_estimation, label: "Interval estimation (tuned)", tune: {z: {low: 0, high: 3, points: 7}}}
      ie_low: {type: interval_estimation, z: 1, label: "Interval estimation (z = 1)"}
      ie_high: {type: interval_estimation, z: 1.5, label: "Interval estimation (z = 1.5)"}
      exploitation: {type: exploitation}
    claims:
      - type: beats
        says: Online KG beats Gittins indices computed with Chick and Gans's approximation.
        source: Powell 2010, On-line learning
        comment: >-
          That approximation is for continuous time, and at this discount it is a quarter to a half too high.
          The exact index does better than online KG.
        policy: online_kg
        rivals: chick_gans
      - type: beats
        says: Online KG beats pure exploitation.
        source: Powell 2010, On-line learning
        policy: online_kg
        rivals: exploitation
      - type: beats
        says: Carefully tuned interval estimation beats online KG.
        source: Powell 2010, On-line learning
        policy: interval_estimation
        rivals: online_kg
      - type: beats
        says: Even slightly away from its best z, interval estimation can fall behind online KG.
        source: Powell 2010, On-line learning
        comment: Slightly is taken as 0.25 to either side of the tuned z, which is 1.25.
        sometimes: true
        policy: online_kg
        rivals: [ie_low, ie_high]
      - type: beats
        says: The exact Gittins policy, being optimal, beats the other three.
        source: Gittins and Jones 1974
        origin: related
        policy: gittins
        rivals: [online_kg, chick_gans, interval_estimation]

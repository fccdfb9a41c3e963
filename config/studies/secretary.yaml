studies:
  secretary:
    title: The secretary problem (tutorial, section 7)
    question: How many candidates should be passed over, and how often is the best one then hired?
    checks:
      rule: {type: secretary, label: The optimal threshold, candidates: [2, 3, 5, 10, 30, 100, 300, 1000]}
    claims:
      - {type: holds, says: The threshold rule succeeds as often as the recursion says., source: "Powell and Frazier 2008, §7", check: rule, statement: simulated}
      - {type: holds, says: The share to pass over tends to 1/e., source: "Powell and Frazier 2008, §7", check: rule, statement: Limit, strict: true}

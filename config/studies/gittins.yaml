studies:
  gittins:
    title: Gittins indices (Powell and Frazier's tutorial, table 1 and figure 3)
    question: Is the printed table of indices right, and how good are the two closed-form approximations?
    checks:
      table:
        type: gittins_table
        label: The printed table, which the tutorial takes from Gittins (1989)
        columns:
          - discount: 0.95
            printed:
              {1: 0.9956, 2: 0.6343, 3: 0.4781, 4: 0.3878, 5: 0.3281, 6: 0.2853, 7: 0.2528, 8: 0.2274,
               9: 0.2069, 10: 0.1899, 20: 0.1058, 30: 0.0739, 40: 0.0570, 50: 0.0464, 60: 0.0392, 70: 0.0339,
               80: 0.0299, 90: 0.0267, 100: 0.0242}
          - discount: 0.99
            printed:
              {1: 1.5758, 2: 1.0415, 3: 0.8061, 4: 0.6677, 5: 0.5747, 6: 0.5072, 7: 0.4554, 8: 0.4144,
               9: 0.3808, 10: 0.3528, 20: 0.2094, 30: 0.1520, 40: 0.1202, 50: 0.0998, 60: 0.0855, 70: 0.0749,
               80: 0.0667, 90: 0.0602, 100: 0.0549}
          - discount: 0.95
            unknown_variance: true
            printed:
              {2: 10.1410, 3: 1.1656, 4: 0.6193, 5: 0.4478, 6: 0.3590, 7: 0.3035, 8: 0.2645, 9: 0.2353,
               10: 0.2123, 20: 0.1109, 30: 0.0761, 40: 0.0582, 50: 0.0472, 60: 0.0397, 70: 0.0343, 80: 0.0302,
               90: 0.0269, 100: 0.0244}
          - discount: 0.99
            unknown_variance: true
            printed:
              {2: 39.3343, 3: 3.1020, 4: 1.3428, 5: 0.9052, 6: 0.7054, 7: 0.5901, 8: 0.5123, 9: 0.4556,
               10: 0.4119, 20: 0.2230, 30: 0.1579, 40: 0.1235, 50: 0.1019, 60: 0.0870, 70: 0.0760, 80: 0.0675,
               90: 0.0608, 100: 0.0554}
    claims:
      - type: holds
        says: The table's indices for known variance are right to four decimals.
        source: Powell and Frazier 2008, table 1
        origin: table
        comment: At discount 0.95 and n = 6 the index is 0.28523, printed as 0.2853. That is the only miss.
        check: table
        statement: right, known
      - type: holds
        says: The table's indices for unknown variance are right to four decimals.
        source: Powell and Frazier 2008, table 1
        origin: table
        comment: >-
          After two observations the exact index is infinite, since the next reward has no mean. The other
          entries that differ are a little too low.
        check: table
        statement: right, unknown
      - type: holds
        says: The Brezzi-Lai/Yao approximation is quite accurate from ten observations on.
        source: Powell and Frazier 2008, §8.3 and figure 3
        comment: Quite accurate is taken as within 10%. Its largest error there is 14%.
        check: table
        statement: Brezzi-Lai
        strict: true

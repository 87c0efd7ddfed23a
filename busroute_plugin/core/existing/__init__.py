"""Lines that already exist, or were drawn by hand.

- To score a line: ``assembly`` puts it in order, ``matching`` finds the roads under it,
  ``breaches`` and ``restricted`` list the rules that it breaks, and ``scoring`` joins these steps.
- To find its legal drive: ``clues`` prices each way to pass its stops or its shape, ``trellis``
  finds the cheapest, ``following`` runs that search, and ``routing`` tells the user.
- To improve it: ``checks`` refuses a faulty line, ``improving`` and ``keeping`` plan better ones,
  and ``changes`` and ``prospects`` say what they change and gain.
"""

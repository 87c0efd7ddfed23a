"""Hops: the ways from one stop to the next. ``docs/glossary.md`` has the words.

In reading order: ``rules`` and ``stops`` are what the planner gives. ``travel`` says what any way
of getting about must provide, and ``straight``, ``road`` and ``guided`` are the three ways.
``placing`` and ``drives`` serve the last two. ``graph`` makes the hops into what a search takes.
"""

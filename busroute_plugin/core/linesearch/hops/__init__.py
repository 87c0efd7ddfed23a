"""Hops: the ways from one stop to the next. ``docs/reference/glossary.md`` has the words.

In reading order: ``stops`` is what the planner gives. ``travel`` says what any way
of getting about must provide, and ``straight``, ``road`` and ``guided`` are the three ways.
``placing`` serves the last two. ``graph`` makes the hops into what a search takes.
"""

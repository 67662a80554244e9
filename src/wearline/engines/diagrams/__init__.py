"""Decision diagrams: exact probabilities, importance and cut sets of static fault trees.

A tree goes through `logic` (normal form), `rewriting` and `modules` (smaller independent parts), `ordering`
and `building` (one binary decision diagram a part) to a `diagram`, on which `cut_sets` works.
"""

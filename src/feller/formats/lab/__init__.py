"""What a lab's tables share: the header, a column's meaning, a donor's rows and a cell's value.

Each of these goes by a closed list. What is on no list is refused or named, and never guessed.
"""

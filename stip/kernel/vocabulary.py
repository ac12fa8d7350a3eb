"""The tokens in the order of their words, so that a prefix is a subtree.

It is a crit-bit tree: each fork holds the first bit at which the keys below it differ. A token's
key is its word, a zero, and its stemmer. Nothing is kept until a search or a prefix needs it.
"""

import cython

from stip.kernel.interpreter import give_way

if not cython.compiled:
    from stip.kernel.memory import Bytes, Flag, IdTable, memcmp, skip_bytes, u32, u64
    from stip.kernel.search_records import LEAF, ForkTable
    from stip.kernel.terms import TermTable


@cython.cfunc
@cython.inline
def key_byte(name: Bytes, size: u32, place: u32) -> u32:
    """A token's name has its stemmer first."""
    if place + 1 < size:
        return name[place + 1]
    return name[0] if place == size else 0


@cython.cfunc
@cython.inline
def key_bit(name: Bytes, size: u32, bit: u32) -> u32:
    return key_byte(name, size, bit >> 3) >> (7 - (bit & 7)) & 1


@cython.final
@cython.cclass
class Vocabulary:
    names: TermTable
    forks: ForkTable  # the first child of fork 0 is the root
    stack: IdTable
    kept: u32  # the tokens below this number are in the tree

    def __init__(self, names: TermTable) -> None:
        self.names, self.forks, self.stack = names, ForkTable(), IdTable()
        self.forks.cover(0)

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-1, check=True)
    def _size(self, token: u32) -> u32:
        return self.names.spellings.at(token).size

    @cython.cfunc
    @cython.inline
    def _name(self, token: u32) -> Bytes:
        return self.names.arena.span(self.names.spellings.at(token).start, self._size(token))

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-1, check=True)
    def _child(self, link: u32) -> u32:
        """A link is twice a fork's number, plus the side."""
        return self.forks.at(link >> 1).child[link & 1]

    @cython.cfunc
    @cython.exceptval(-1, check=True)
    def _descend(self, name: Bytes, size: u32, bits: u32) -> u32:
        """The link at which the first bits of a key lead no further."""
        link: u32 = 0
        node = self._child(0)
        while node and not node & LEAF and self.forks.at(node).bit < bits:
            link = 2 * node + key_bit(name, size, self.forks.at(node).bit)
            node = self._child(link)
        return link

    @cython.cfunc
    def keep(self) -> None:
        """From now on. Other threads may run meanwhile, and help."""
        while self.kept < self.names.spellings.size:
            self.kept += 1
            if self.names.spellings.at(self.kept - 1).holds:
                self.insert(self.kept - 1)
            if not self.kept & 1023:
                give_way()
        self.kept = LEAF  # above every token

    @cython.cfunc
    def insert(self, token: u32) -> None:
        if token >= self.kept:
            return
        name, size = self._name(token), self._size(token)
        nearest: u32 = self._child(self._descend(name, size, ~LEAF)) & ~LEAF
        if not nearest:
            self.forks.at(0).child[0] = token | LEAF
            return
        other, other_size = self._name(nearest), self._size(nearest)
        bit: u32 = 0
        while key_byte(name, size, bit >> 3) == key_byte(other, other_size, bit >> 3):
            bit += 8
        while key_bit(name, size, bit) == key_bit(other, other_size, bit):
            bit += 1
        link, side = self._descend(name, size, bit), key_bit(name, size, bit)
        number = self.forks.allocate()
        fork = self.forks.at(number)
        fork.bit = bit
        fork.child[side] = token | LEAF
        fork.child[1 - side] = self._child(link)
        self.forks.at(link >> 1).child[link & 1] = number

    @cython.cfunc
    def remove(self, token: u32) -> None:
        if token >= self.kept:
            return
        name, size = self._name(token), self._size(token)
        link = self._descend(name, size, ~LEAF)
        if not link:
            self.forks.at(0).child[0] = 0
            return
        above = self._descend(name, size, self.forks.at(link >> 1).bit)
        self.forks.at(above >> 1).child[above & 1] = self._child(link ^ 1)
        self.forks.recycle(link >> 1)

    @cython.cfunc
    def list_tokens(self, name: Bytes, size: u32, length: u32, most: u64, found: IdTable) -> None:
        """Appends the tokens whose keys begin like a name's, until `found` has so many.

        For a prefix, `length` is that of the name's word. One more asks for the whole word.
        """
        self.keep()
        top = self._child(self._descend(name, size, 8 * length))
        self.stack.size = 0
        if top and self._begins(top, name, size, length):
            self.stack.push(top)
        while self.stack.size and found.size < most:
            node: u32 = self.stack.at(self.stack.size - 1)[0]
            self.stack.size -= 1
            if node & LEAF:
                found.push(node & ~LEAF)
            else:
                self.stack.push(self.forks.at(node).child[1])
                self.stack.push(self.forks.at(node).child[0])

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def _begins(self, node: u32, name: Bytes, size: u32, length: u32) -> Flag:
        """Forks skip bits, so one key of the subtree has to be read."""
        while not node & LEAF:
            node = self.forks.at(node).child[0]
        other = self._size(node & ~LEAF)
        if other < size or (length == size and other != size):
            return False
        return not memcmp(skip_bytes(self._name(node & ~LEAF), 1), skip_bytes(name, 1), size - 1)

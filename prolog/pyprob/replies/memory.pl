:- module(pyprob_memory,
          [ text_memory/1,              % -Memory
            remembered/3                % +Memory, :Describe, -Text
          ]).

:- set_prolog_flag(optimise, true).

/** <module> A bounded memory of texts

Most categories and solutions recur from sentence to sentence, and take longer
to write than to parse. Each thread keeps their texts in a trie, in which the
key `size` counts the characters.
*/

:- meta_predicate
    remembered(+, 1, -).

:- thread_local
    memory/1.

max_characters(1_000_000).

%!  text_memory(-Memory) is det.
%
%   Memory is that of this thread, or an empty one if that is full. It is
%   valid until the next call.

text_memory(Memory) :-
    (   memory(Known),
        trie_lookup(Known, size, Size),
        max_characters(Max),
        Size < Max
    ->  Memory = Known
    ;   forall(retract(memory(Full)), trie_destroy(Full)),
        trie_new(Memory),
        trie_insert(Memory, size, 0),
        assertz(memory(Memory))
    ).

%!  remembered(+Memory, :Describe, -Text:string) is det.
%
%   Text is the result of call(Describe, Text) on a copy of Describe, now or
%   for an earlier variant of it.

remembered(Memory, Describe, Text) :-
    (   trie_lookup(Memory, Describe, Known)
    ->  Text = Known
    ;   copy_term(Describe, Copy),
        once(call(Copy, Text)),
        string_length(Text, Length),
        trie_lookup(Memory, size, Size0),
        Size is Size0+Length,
        trie_update(Memory, size, Size),
        trie_insert(Memory, Describe, Text)
    ).

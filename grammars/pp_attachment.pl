/*  Where does a prepositional phrase attach?

    A sentence is four words: a verb, its object, a preposition, and that
    preposition's object. It has two analyses:

        eat pizza with fork     (vp (v eat) (np (n pizza)) (pp (p with) (n fork)))
        eat pizza with olives   (vp (v eat) (np (n pizza) (pp (p with) (n olives))))

    The rules accept any words. All the knowledge is in the model, which gets
    a feature for each way to pair the attachment with some of the four.
*/

:- use_module(library(pyprob)).

:- start(vp).

vp --> head(v(V)), np(N), pp(P, M),  { attachment(verb, V, N, P, M) }.
vp --> head(v(V)), np(N, P, M),      { attachment(noun, V, N, P, M) }.

np(N)       --> head(n(N)).
np(N, P, M) --> head(n(N)), pp(P, M).

pp(P, M) --> head(p(P)), n(M).

v(V) --> [Word], { folded(Word, V) }.
n(N) --> [Word], { folded(Word, N) }.
p(P) --> [Word], { folded(Word, P) }.

%   Case is ignored, and all numbers are one word.

folded(Word, Folded) :-
    downcase_atom(Word, Lower),
    (   sub_atom(Lower, 0, 1, _, First),
        char_type(First, digit)
    ->  Folded = '<number>'
    ;   Folded = Lower
    ).

%   A feature such as verb(eat,_,with,_) leaves the words it ignores open.

attachment(Site, V, N, P, M) :-
    findall(Feature,
            ( maplist(kept_or_open, [V, N, P, M], Words),
              Feature =.. [Site|Words]
            ),
            Features),
    maplist(feature, Features).

kept_or_open(Word, Word).
kept_or_open(_, _).

:- module(pyprob_splitting,
          [ split_positions/1           % +Placed
          ]).
:- use_module(library(apply), [foldl/4, maplist/2]).
:- use_module(positions,
              [all_uses/2, meet/3, narrow/4, new_position/1, settle/2, variable_groups/2]).

/** <module> Splitting an argument position into the arguments of its functor

All the terms that can meet at a position may have one functor, as `X^S` has in
Montague-style semantics. Unifying them cannot fail at that functor, so the position
is replaced by one for each of its arguments. packing.pl can then keep some of these
in the chart, and leave out the others.
*/

%   Recursive types such as s(s(...)) would split for ever.
max_splits(6).

%!  split_positions(+Placed) is det.
%
%   Split, in place, each position of Placed that can be split. Placed is as in
%   all_uses/2.

split_positions(Placed) :-
    max_splits(Max),
    split_positions(Max, Placed).

split_positions(Rounds, Placed) :-
    (   Rounds > 0,
        all_uses(Placed, Uses),
        maplist(forget_shape, Uses),
        variable_groups(Uses, Groups),
        settle(share_shape, Groups),
        foldl(split, Uses, false, true)
    ->  Left is Rounds-1,
        split_positions(Left, Placed)
    ;   true
    ).

%   A position that was mixed only because its variable stood inside a
%   larger term may be split once that term is. Its shape is `nested`, which
%   lasts for one round.

forget_shape(Use) :-
    (   Use = use(_, Position, _), arg(1, Position, nested)
    ->  setarg(1, Position, any)
    ;   true
    ).

share_shape(Group, Changed0, Changed) :-
    foldl(place_shape, Group, any, Shape),
    foldl(narrow_place(Shape), Group, Changed0, Changed).

place_shape(Place, Shape0, Shape) :-
    (   Place = is(_, Position)
    ->  arg(1, Position, PlaceShape)
    ;   Place == seen
    ->  PlaceShape = mixed
    ;   PlaceShape = nested
    ),
    meet(Shape0, PlaceShape, Shape).

narrow_place(Shape, Place, Changed0, Changed) :-
    (   Place = is(_, Position)
    ->  narrow(Shape, Position, Changed0, Changed)
    ;   Changed = Changed0
    ).

split(Use, Changed0, Changed) :-
    (   Use = use(_, Position, _),
        Position = pos(Name/Arity, _, _, _, whole)
    ->  length(Parts, Arity),
        maplist(new_position, Parts),
        setarg(5, Position, parts(Name, Parts)),
        Changed = true
    ;   Changed = Changed0
    ).

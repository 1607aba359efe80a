:- module(pyprob_positions,
          [ new_position/1,             % -Position
            fixed_position/1,           % -Position
            category_uses//2            % +Side, +At
          ]).

/** <module> The positions that packing.pl and defer.pl reason about

A position is pos(Shape, Heads, Calls, Mode, Parts), updated in place. Shape
is `any`, Name/Arity, `nested` or `mixed`. Heads and Calls are `free` while all terms
on that side are variables. Parts is `whole`, or parts(Name, Positions).
*/

%!  new_position(-Position) is det.
%
%   Nothing is known of Position yet.

new_position(Position) :-
    duplicate_term(pos(any, free, free, kept, whole), Position).

%!  fixed_position(-Position) is det.
%
%   Position is never split or left out of the chart.

fixed_position(Position) :-
    duplicate_term(pos(mixed, bound, bound, kept, whole), Position).

%!  category_uses(+Side, +At)// is det.
%
%   Lists use(Side, Position, Term) for each whole position in At, which is
%   at(Category, Positions). A variable at a split position gets bound to
%   the functor that it must have.

category_uses(Side, at(Category, Positions)) -->
    { Category =.. [_|Terms] },
    leaf_uses(Positions, Terms, Side).

leaf_uses([], [], _) --> [].
leaf_uses([Position|Positions], [Term|Terms], Side) -->
    (   { arg(5, Position, parts(Name, Parts)) }
    ->  { length(Parts, Arity),
          compound_name_arity(Term, Name, Arity),
          compound_name_arguments(Term, _, Arguments)
        },
        leaf_uses(Parts, Arguments, Side)
    ;   [use(Side, Position, Term)]
    ),
    leaf_uses(Positions, Terms, Side).

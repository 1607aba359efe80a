:- module(pyprob_positions,
          [ new_position/1,             % -Position
            fixed_position/1,           % -Position
            category_uses//2,           % +Side, +At
            all_uses/2,                 % +Placed, -Uses
            variable_groups/2,          % +Uses, -Groups
            settle/2,                   % :Repair, +Groups
            narrow/4,                   % +Shape, +Position, +Changed0, -Changed
            meet/3                      % +Left, +Right, -Shape
          ]).
:- use_module(library(apply), [foldl/4, include/3]).
:- use_module(library(pairs), [group_pairs_by_key/2, pairs_values/2]).

/** <module> The positions that packing.pl and defer.pl reason about

A position is pos(Shape, Heads, Calls, Mode, Parts), updated in place. Shape
is `any`, Name/Arity, `nested` or `mixed`. Heads and Calls are `free` while all terms
on that side are variables. Parts is `whole`, or parts(Name, Positions).
*/

:- meta_predicate settle(3, +).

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

%!  all_uses(+Placed, -Uses:list) is det.
%
%   Uses has a use/3 term, as in category_uses//2, for each argument in Placed, and
%   seen(Step) for each step that is not a daughter, a unification or a lookup.
%   Placed is Facts-Rules, with the placed facts and rules of packing.pl.

all_uses(Facts-Rules, Uses) :-
    phrase(( foldl(category_uses(fact), Facts), foldl(rule_uses, Rules) ), Uses).

rule_uses(rule(_, Head, Steps, _, _)) -->
    category_uses(head, Head),
    foldl(step_uses, Steps).

step_uses(Step) -->
    (   { Step = cat(At) ; Step = lookup(_, At) }
    ->  category_uses(call, At)
    ;   { Step = unify(Left, Right) }
    ->  category_uses(call, Left),
        category_uses(head, Right)
    ;   [seen(Step)]
    ).

%!  variable_groups(+Uses:list, -Groups:list) is det.
%
%   Groups has a list of occurrences for each variable that occurs more than once in
%   Uses. An occurrence is is(Side, Position) for a whole argument, inside(Position)
%   for a part of one, or `seen` for one in a goal or a word. This also notes the
%   shapes of the other terms in their positions.

variable_groups(Uses, Groups) :-
    phrase(places(Uses), Pairs),
    keysort(Pairs, Sorted),
    group_pairs_by_key(Sorted, Grouped),
    pairs_values(Grouped, All),
    include(several, All, Groups).

several([_, _|_]).

places([]) --> [].
places([Use|Uses]) -->
    (   { Use = use(Side, Position, Term) }
    ->  (   { var(Term) }
        ->  variable_use(Side, Position, Term)
        ;   { note_term(Side, Position, Term) },
            ( { atomic(Term) } -> [] ; variable_places(Term, inside(Position)) )
        )
    ;   variable_places(Use, seen)
    ),
    places(Uses).

%   The solution of a lookup is recorded, so splitting a variable of a fact
%   would show in the tree.

variable_use(Side, Position, Variable) -->
    (   { Side == fact }
    ->  { setarg(1, Position, mixed) },
        [Variable-is(head, Position)]
    ;   [Variable-is(Side, Position)]
    ).

variable_places(Term, Place) -->
    { term_variables(Term, Variables) },
    foldl(variable_place(Place), Variables).

variable_place(Place, Variable) --> [Variable-Place].

note_term(Side, Position, Term) :-
    ( Side == call -> Flag = 3 ; Flag = 2 ),
    ( arg(Flag, Position, bound) -> true ; setarg(Flag, Position, bound) ),
    (   arg(1, Position, mixed)
    ->  true
    ;   compound(Term), \+ is_dict(Term)
    ->  compound_name_arity(Term, Name, Arity),
        narrow(Name/Arity, Position, false, _)
    ;   setarg(1, Position, mixed)
    ).

%!  settle(:Repair, +Groups:list) is det.
%
%   Apply call(Repair, Group, Changed0, Changed) to all Groups, again and again,
%   until it changes nothing.

settle(Repair, Groups) :-
    foldl(Repair, Groups, false, Changed),
    ( Changed == true -> settle(Repair, Groups) ; true ).

%!  narrow(+Shape, +Position, +Changed0, -Changed) is det.
%
%   Note that a term of this Shape can stand at Position. Changed is `true` if that
%   is news, and else Changed0.

narrow(Shape, Position, Changed0, Changed) :-
    arg(1, Position, Old),
    meet(Old, Shape, New),
    (   New == Old
    ->  Changed = Changed0
    ;   setarg(1, Position, New),
        Changed = true
    ).

%!  meet(+Left, +Right, -Shape) is det.
%
%   Shape is that of a position at which terms of the shapes Left and Right can
%   stand.

meet(Left, Right, Shape) :-
    (   ( Left == Right ; Right == any )
    ->  Shape = Left
    ;   Left == any
    ->  Shape = Right
    ;   ( Left == nested, Right \== mixed ; Right == nested, Left \== mixed )
    ->  Shape = nested
    ;   Shape = mixed
    ).

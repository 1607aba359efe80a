:- module(pyprob_packing,
          [ packed_rules/5              % +Grammar, +Rules, +Exposed, -Packed, -Plan
          ]).
:- use_module(library(apply), [foldl/4, include/3, maplist/2, maplist/3]).
:- use_module(library(assoc), [assoc_to_list/2, get_assoc/3, list_to_assoc/2]).
:- use_module(library(lists), [member/2]).
:- use_module(library(pairs), [group_pairs_by_key/2, pairs_values/2]).
:- use_module(defer, [declared_position/3, postpone_goals/4]).

/** <module> Finding the parts of categories that cannot make a parse fail

A _position_ is an argument of a nonterminal, or a part of one. The chart
leaves out a position if every unification at it binds a variable that
nothing else binds. That is so in one of two _modes_:

  - `out`: every caller passes a variable, as for a tree argument.
  - `in`: every head has a variable, as for an accumulator.

Call that variable a _producer_ at the position. The modes are sound if no
variable is a producer twice, and no producer is also seen by a goal, a
terminal, or a position that stays in the chart, whose mode is `kept`.

Where all the terms that can meet at a position have one functor, as `X^S`
has in Montague-style semantics, the position is first split into that
functor's arguments. A goal `{A = B}` is one more position, with A as its
caller and B as its head.

A position is pos(Shape, Heads, Calls, Mode, Parts), updated in place. Shape
is `any`, Name/Arity or `mixed`. Heads and Calls are `free` while all terms
on that side are variables. Parts is `whole`, or parts(Name, Positions).
*/

%   Recursive types such as s(s(...)) would split for ever.
max_splits(6).

%!  packed_rules(+Grammar, +Rules, +Exposed, -Packed, -Plan) is det.
%
%   Packed is Rules with only the kept positions in their categories, and
%   without their deferred goals. The nonterminals Exposed keep all their
%   positions. Plan is plan(Projections, Deferred, Exact), where
%
%     - Projections has a Full-Chart pair of templates for each nonterminal
%     - Deferred has a Rule-Indices pair for each rule with deferred goals
%     - Exact is false if a deferred part can fail.

packed_rules(Grammar, Rules0, Exposed, Packed, plan(Projections, Deferred, Exact)) :-
    nonterminal_positions(Rules0, Exposed, Table),
    maplist(placed_rule(Table), Rules0, Rules1),
    declared_positions(Grammar, Table, Declared),
    postpone_goals(Declared, Rules1, Rules, Postponed),
    max_splits(Max),
    split_positions(Max, Rules, Uses, Groups),
    maplist(first_mode, Uses),
    settle(resolve_conflict, Groups),
    Postponed = postponed(Forced, Deferred),
    (   Deferred == [], \+ ( member(Position, Forced), has_kept(Position) )
    ->  Exact = true
    ;   Exact = false
    ),
    maplist(force, Forced),
    maplist(packed_rule, Rules, Packed),
    assoc_to_list(Table, Nonterminals),
    maplist(projection, Nonterminals, Projections).

nonterminal_positions(Rules, Exposed, Table) :-
    findall(Name/Arity,
            (   member(rule(_, Head, Steps, _, _), Rules),
                ( Category = Head ; member(cat(Category), Steps) ),
                functor(Category, Name, Arity)
            ;   member(Name/Arity, Exposed)
            ),
            Keys0),
    sort(Keys0, Keys),
    maplist(positions(Exposed), Keys, Pairs),
    list_to_assoc(Pairs, Table).

positions(Exposed, Name/Arity, Name/Arity-Positions) :-
    length(Positions, Arity),
    (   memberchk(Name/Arity, Exposed)
    ->  maplist(fixed_position, Positions)
    ;   maplist(new_position, Positions)
    ).

new_position(Position) :-
    duplicate_term(pos(any, free, free, kept, whole), Position).

fixed_position(Position) :-
    duplicate_term(pos(mixed, bound, bound, kept, whole), Position).

declared_positions(Grammar, Table, Positions) :-
    findall(Key-Index, declared_position(Grammar, Key, Index), Declared),
    foldl(declared(Table), Declared, Positions, []).

declared(Table, Key-Index) -->
    (   { get_assoc(Key, Table, Positions) }
    ->  { Term =.. [all|Positions], arg(Index, Term, Position) },
        [Position]
    ;   []
    ).

%   In a placed rule each category is at(Category, Positions), and each
%   unification has its position.

placed_rule(Table, rule(Rule, Head, Steps, Solved, Where),
            rule(Rule, At, Placed, Solved, Where)) :-
    placed(Table, Head, At),
    maplist(placed_step(Table), Steps, Placed).

placed(Table, Category, at(Category, Positions)) :-
    functor(Category, Name, Arity),
    get_assoc(Name/Arity, Table, Positions).

placed_step(Table, Step, Placed) :-
    (   Step = cat(Category)
    ->  placed(Table, Category, At),
        Placed = cat(At)
    ;   Step = unify(Left, Right)
    ->  new_position(Position),
        Placed = unify(at(is(Left), [Position]), at(is(Right), [Position]))
    ;   Placed = Step
    ).

                 /*******************************
                 *             USES             *
                 *******************************/

%   A use is use(Side, Position, Term) or seen(Term). Walking down a split
%   position binds a variable to the functor that it must have.

rule_uses(rule(_, Head, Steps, _, _)) -->
    category_uses(head, Head),
    foldl(step_uses, Steps).

step_uses(Step) -->
    (   { Step = cat(At) }
    ->  category_uses(call, At)
    ;   { Step = unify(Left, Right) }
    ->  category_uses(call, Left),
        category_uses(head, Right)
    ;   [seen(Step)]
    ).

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

%   A group lists the places of a variable that has several: is(Side,
%   Position), inside(Position) or `seen`.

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
        ->  [Term-is(Side, Position)]
        ;   { note_term(Side, Position, Term) },
            ( { atomic(Term) } -> [] ; variable_places(Term, inside(Position)) )
        )
    ;   variable_places(Use, seen)
    ),
    places(Uses).

variable_places(Term, Place) -->
    { term_variables(Term, Variables) },
    foldl(variable_place(Place), Variables).

variable_place(Place, Variable) --> [Variable-Place].

note_term(Side, Position, Term) :-
    ( Side == head -> Flag = 2 ; Flag = 3 ),
    ( arg(Flag, Position, bound) -> true ; setarg(Flag, Position, bound) ),
    (   arg(1, Position, mixed)
    ->  true
    ;   compound(Term), \+ is_dict(Term)
    ->  compound_name_arity(Term, Name, Arity),
        narrow(Name/Arity, Position, false, _)
    ;   setarg(1, Position, mixed)
    ).

%   settle(:Repair, +Groups): repair each group until none changes.

settle(Repair, Groups) :-
    foldl(Repair, Groups, false, Changed),
    ( Changed == true -> settle(Repair, Groups) ; true ).

                 /*******************************
                 *           SPLITTING          *
                 *******************************/

split_positions(Rounds, Rules, Uses, Groups) :-
    phrase(foldl(rule_uses, Rules), Uses0),
    maplist(forget_shape, Uses0),
    variable_groups(Uses0, Groups0),
    (   Rounds > 0,
        settle(share_shape, Groups0),
        foldl(split, Uses0, false, true)
    ->  Left is Rounds-1,
        split_positions(Left, Rules, Uses, Groups)
    ;   Uses = Uses0,
        Groups = Groups0
    ).

%   A position that was mixed only because its variable stood inside a
%   larger term may be split once that term is. Failing out of the last
%   round undoes such marks, and `nested` ones are cleared between rounds.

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
    ->  arg(1, Position, Own)
    ;   Place == seen
    ->  Own = mixed
    ;   Own = nested
    ),
    meet(Shape0, Own, Shape).

narrow_place(Shape, Place, Changed0, Changed) :-
    (   Place = is(_, Position)
    ->  narrow(Shape, Position, Changed0, Changed)
    ;   Changed = Changed0
    ).

narrow(Shape, Position, Changed0, Changed) :-
    arg(1, Position, Old),
    meet(Old, Shape, New),
    (   New == Old
    ->  Changed = Changed0
    ;   setarg(1, Position, New),
        Changed = true
    ).

meet(Left, Right, Shape) :-
    (   ( Left == Right ; Right == any )
    ->  Shape = Left
    ;   Left == any
    ->  Shape = Right
    ;   ( Left == nested, Right \== mixed ; Right == nested, Left \== mixed )
    ->  Shape = nested
    ;   Shape = mixed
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

                 /*******************************
                 *             MODES            *
                 *******************************/

first_mode(Use) :-
    (   Use = use(_, Position, _),
        Position = pos(_, Heads, Calls, kept, _),
        (   Calls == free
        ->  Mode = out
        ;   Heads == free,
            Mode = in
        )
    ->  setarg(4, Position, Mode)
    ;   true
    ).

%   A position can only step down, from out to in to kept, so this ends.

resolve_conflict(Group, Changed0, Changed) :-
    include(producer, Group, Producers),
    (   Producers = [First|Others],
        (   member(Place, Group), in_chart(Place)
        ->  Loser = First
        ;   Others \== [],
            (   last_reversible(Producers, Loser)
            ->  true
            ;   Loser = First
            )
        )
    ->  Loser = is(_, Position),
        ( reversible(Loser) -> setarg(4, Position, in) ; setarg(4, Position, kept) ),
        resolve_conflict(Group, true, Changed)
    ;   Changed = Changed0
    ).

producer(is(call, pos(_, _, _, out, _))).
producer(is(head, pos(_, _, _, in, _))).

in_chart(seen).
in_chart(is(_, pos(_, _, _, kept, _))).
in_chart(inside(pos(_, _, _, kept, _))).

reversible(is(call, pos(_, free, _, out, _))).

last_reversible([Place|Places], Last) :-
    (   last_reversible(Places, Last)
    ->  true
    ;   reversible(Place),
        Last = Place
    ).

has_kept(pos(_, _, _, Mode, Parts)) :-
    (   Parts = parts(_, Positions)
    ->  member(Position, Positions),
        has_kept(Position)
    ;   Mode == kept
    ).

force(Position) :-
    setarg(4, Position, out),
    setarg(5, Position, whole).

                 /*******************************
                 *          PROJECTION          *
                 *******************************/

packed_rule(rule(Rule, At, Placed, Solved, Where),
            rule(Rule, Head, Steps, Solved, Where)) :-
    projected(At, Head),
    phrase(foldl(packed_step, Placed), Steps).

packed_step(Step) -->
    (   { Step = cat(At) }
    ->  { projected(At, Category) },
        [cat(Category)]
    ;   { Step = unify(LeftAt, RightAt) }
    ->  { projected(LeftAt, Left), projected(RightAt, Right) },
        ( { Left == Right } -> [] ; [unify(Left, Right)] )
    ;   { Step == head }
    ->  []
    ;   [Step]
    ).

%   The chart's category is named Name/Arity, for two nonterminals with one
%   name may keep the same number of positions.

projected(At, Chart) :-
    At = at(Category, _),
    phrase(category_uses(call, At), Uses),
    kept_terms(Uses, Terms),
    functor(Category, Name, Arity),
    atomic_list_concat([Name, /, Arity], Functor),
    Chart =.. [Functor|Terms].

kept_terms([], []).
kept_terms([use(_, Position, Term)|Uses], Terms) :-
    ( arg(4, Position, kept) -> Terms = [Term|More] ; Terms = More ),
    kept_terms(Uses, More).

projection(Name/Arity-Positions, Full-Chart) :-
    functor(Full, Name, Arity),
    projected(at(Full, Positions), Chart).

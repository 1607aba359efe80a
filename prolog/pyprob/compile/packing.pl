:- module(pyprob_packing,
          [ packed_rules/6              % +Grammar, +Purpose, +Rules, +Exposed, ...
          ]).
:- use_module(library(apply), [foldl/4, foldl/5, include/3, maplist/2, maplist/3]).
:- use_module(library(assoc), [assoc_to_list/2, get_assoc/3, list_to_assoc/2]).
:- use_module(library(lists), [member/2]).
:- use_module(library(pairs), [group_pairs_by_key/2, pairs_values/2]).
:- use_module(defer, [declared_positions/3, postpone_goals/4]).
:- use_module(positions, [category_uses//2, fixed_position/1, new_position/1]).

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
caller and B as its head. A goal that looks up facts is treated as a call to
a nonterminal, whose heads are the facts.
*/

%   Recursive types such as s(s(...)) would split for ever.
max_splits(6).

%!  packed_rules(+Grammar, +Purpose, +Rules, +Exposed, -Packed, -Plan) is det.
%
%   Packed is Rules with only the kept positions in their categories, and
%   without their deferred goals. The nonterminals Exposed keep all their
%   positions. Plan is plan(Projections, Deferred, Exact), where
%
%     - Projections has a Full-Chart pair of templates for each nonterminal
%     - Deferred has a Rule-Indices pair for each rule with deferred goals
%     - Exact is false if a deferred part can fail.
%
%   Purpose is `parse`, or `generate` to keep the informative positions too.

packed_rules(Grammar, Purpose, Rules0, Exposed, Packed, plan(Projections, Deferred, Exact)) :-
    nonterminal_positions(Rules0, Exposed, Table),
    fact_tables(Rules0, Tables, Facts),
    maplist(placed_rule(Table, Tables), Rules0, Rules1),
    max_splits(Max),
    split_positions(Max, Facts-Rules1),
    declared_positions(Grammar, Table, Declared),
    postpone_goals(Declared, Rules1, Rules, postponed(Forced, Deferred)),
    all_uses(Facts-Rules, Uses),
    variable_groups(Uses, Groups),
    maplist(first_mode, Uses),
    settle(resolve_conflict, Groups),
    (   Deferred == [], \+ ( member(Position, Forced), arg(4, Position, kept) )
    ->  Exact = true
    ;   Exact = false
    ),
    maplist(set_mode(out), Forced),
    ( Purpose == generate -> keep_informative(Uses, Groups, Forced) ; true ),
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

%   Tables has the positions of each predicate that a goal calls and that
%   has only facts. Facts are those facts, placed.

fact_tables(Rules, Tables, Facts) :-
    findall(Module:Name/Arity,
            ( member(rule(_, _, Steps, _, _), Rules),
              member(goal(Module:Goal), Steps),
              compound(Goal),
              functor(Goal, Name, Arity)
            ),
            Called0),
    sort(Called0, Called),
    include(only_facts, Called, Keys),
    foldl(fact_table, Keys, Pairs, Facts, []),
    list_to_assoc(Pairs, Tables).

only_facts(Module:Name/Arity) :-
    functor(Goal, Name, Arity),
    predicate_property(Module:Goal, number_of_rules(0)),
    \+ predicate_property(Module:Goal, built_in),
    \+ predicate_property(Module:Goal, dynamic),
    \+ predicate_property(Module:Goal, tabled).

fact_table(Key, Key-Positions) -->
    { Key = Module:Name/Arity,
      length(Positions, Arity),
      maplist(new_position, Positions),
      functor(Fact, Name, Arity),
      findall(Fact, clause(Module:Fact, true), Facts)
    },
    foldl(placed_fact(Positions), Facts).

placed_fact(Positions, Fact) --> [at(Fact, Positions)].

%   In a placed rule each category is at(Category, Positions), and so is each
%   side of a unification, and the call in lookup(Step, Call).

placed_rule(Table, Tables, rule(Rule, Head, Steps, Solved, Where),
            rule(Rule, At, Placed, Solved, Where)) :-
    placed(Table, Head, At),
    maplist(placed_step(Table, Tables), Steps, Placed).

placed(Table, Category, at(Category, Positions)) :-
    functor(Category, Name, Arity),
    get_assoc(Name/Arity, Table, Positions).

placed_step(Table, Tables, Step, Placed) :-
    (   Step = cat(Category)
    ->  placed(Table, Category, At),
        Placed = cat(At)
    ;   Step = unify(Left, Right)
    ->  new_position(Position),
        Placed = unify(at(is(Left), [Position]), at(is(Right), [Position]))
    ;   Step = goal(Module:Goal),
        compound(Goal),
        functor(Goal, Name, Arity),
        get_assoc(Module:Name/Arity, Tables, Positions)
    ->  Placed = lookup(Step, at(Goal, Positions))
    ;   Placed = Step
    ).

                 /*******************************
                 *             USES             *
                 *******************************/

%   A use is one of category_uses//2, or seen(Step).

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

%   settle(:Repair, +Groups): repair each group until none changes.

settle(Repair, Groups) :-
    foldl(Repair, Groups, false, Changed),
    ( Changed == true -> settle(Repair, Groups) ; true ).

                 /*******************************
                 *           SPLITTING          *
                 *******************************/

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

%   A value that is passed in, such as the case of a noun phrase, tells an
%   expansion context something even if it cannot fail. It is kept, with the
%   positions that it comes from, unless one of them builds or defers terms.

keep_informative(Uses, Groups, Deferred) :-
    maplist(set_mode(unbounded), Deferred),
    maplist(note_building, Uses),
    settle(spread(unbounded, [in, out]), Groups),
    maplist(change_mode(in, informative), Uses),
    settle(spread(informative, [out]), Groups),
    maplist(change_mode(informative, kept), Uses).

set_mode(Mode, Position) :-
    setarg(4, Position, Mode).

note_building(Use) :-
    (   Use = use(_, Position, Term),
        \+ arg(4, Position, kept),
        compound(Term),
        \+ ground(Term)
    ->  set_mode(unbounded, Position)
    ;   true
    ).

change_mode(Old, New, Use) :-
    ( Use = use(_, Position, _), arg(4, Position, Old) -> set_mode(New, Position) ; true ).

spread(Mode, Over, Group, Changed0, Changed) :-
    (   memberchk(is(_, pos(_, _, _, Mode, _)), Group),
        member(is(_, Position), Group),
        arg(4, Position, Old),
        memberchk(Old, Over)
    ->  set_mode(Mode, Position),
        spread(Mode, Over, Group, true, Changed)
    ;   Changed = Changed0
    ).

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
    ;   { Step = lookup(Goal, _) }
    ->  [Goal]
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

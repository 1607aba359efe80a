:- module(pyprob_lfg_validity,
          [ settle_check//3,            % +Grammar, :Open, +Check
            coherent/3,                 % +Grammar, +Unit, +Finished
            completeness//1,            % +Unit
            extend_spine/3,             % +Spine0, +Daughter, -Spine
            close_spine/3               % +Category, +Spine0, -Spine
          ]).
:- use_module(library(apply), [foldl/4, maplist/3]).
:- use_module(library(lists), [append/3, member/2]).
:- use_module(library(ordsets), [ord_add_element/3, ord_union/3]).
:- use_module(attributes, [distributive/2, governable/2]).
:- use_module(units, [broken/3, dereference/2]).

/** <module> Constraints, Coherence, Completeness and Nonbranching Dominance

These are the conditions of Kaplan and Bresnan 1982. Each is tested on an
f-structure that may still grow: call(Open, Unit) holds of the units that
equations from elsewhere can yet reach.
*/

:- meta_predicate settle_check(+, 1, +, ?, ?).

%!  settle_check(+Grammar, :Open, +Check)// is semidet.
%
%   Fail if Check can no longer hold, and list what is left of it if it is
%   undecided. Besides check/3 terms, Check may be governs(Form, Function,
%   Check), which Completeness demands.

settle_check(Grammar, Open, Check) -->
    { plain_check(Check, check(Sense, Left0, Right0), Undecided, Rest),
      advance(Grammar, Left0, Left),
      advance(Grammar, Right0, Right)
    },
    (   { over_members(Grammar, Left, References) }
    ->  foldl(settle_member(Grammar, Open, Check, Right), References)
    ;   { over_members(Grammar, Right, References) }
    ->  foldl(settle_member(Grammar, Open, Check, Left), References)
    ;   { outcome(Open, Left, Right, Outcome) },
        (   { Outcome == Sense }
        ->  []
        ;   { Outcome == undecided }
        ->  { Undecided = check(Sense, Left, Right) },
            [Rest]
        ;   { violated(Check) }
        )
    ).

plain_check(governs(Form, Function, Check), Check, New, governs(Form, Function, New)) :-
    !.
plain_check(Check, Check, New, New).

over_members(Grammar, at(u(_, _, [Member|Members], _), Path), References) :-
    Path = [Attribute|_],
    distributive(Grammar, Attribute),
    maplist(reference(Path), [Member|Members], References).

reference(Path, Node, at(Node, Path)).

settle_member(Grammar, Open, Check, Other, Reference) -->
    { plain_check(Check, check(Sense, _, _), check(Sense, Reference, Other), MemberCheck) },
    settle_check(Grammar, Open, MemberCheck).

%   Follow a path as far as it exists, but not into a set's copy of what its
%   members have.

advance(_, any, any).
advance(Grammar, at(Node0, Path), Reference) :-
    dereference(Node0, Node),
    (   Path = [Attribute|Rest],
        Node = u(_, Pairs, Members, _),
        is_list(Pairs),
        \+ ( Members \== [], distributive(Grammar, Attribute) ),
        memberchk(Attribute-Value, Pairs)
    ->  advance(Grammar, at(Value, Rest), Reference)
    ;   Reference = at(Node, Path)
    ).

outcome(Open, Left, Right, Outcome) :-
    state(Open, Left, LeftState),
    state(Open, Right, RightState),
    (   ( LeftState == absent ; RightState == absent )
    ->  Outcome = false
    ;   LeftState = has(A), RightState = has(B)
    ->  compared(Open, A, B, Outcome)
    ;   ( LeftState = has(Known) ; RightState = has(Known) ),
        Known = u(_, Content, _, _),
        is_list(Content),
        \+ call(Open, Known)
    ->  Outcome = false
    ;   Outcome = undecided
    ).

state(_, any, has('$any')).
state(Open, at(Node, Path), State) :-
    (   Path == [], Node \= u(_, [], [], _)
    ->  State = has(Node)
    ;   Node = u(_, Pairs, _, _), is_list(Pairs), call(Open, Node)
    ->  State = unknown
    ;   State = absent
    ).

compared(Open, A, B, Outcome) :-
    (   (   B == '$any'
        ;   same_term(A, B)
        ;   atomic(B), ( A == B ; A = u(_, sem(B, _, _), _, _) )
        ;   atomic(A), B = u(_, sem(A, _, _), _, _)
        )
    ->  Outcome = true
    ;   forall(member(Node, [A, B]), ( compound(Node), call(Open, Node) ))
    ->  Outcome = undecided
    ;   Outcome = false
    ).

violated(governs(Form, Function, _)) :-
    broken('Completeness', "'~w' lacks its ~w", [Form, path([Function])]).
violated(check(Sense, at(_, Path), Right)) :-
    ( Path == [] -> Subject = "the f-structure" ; Subject = path(Path) ),
    ( Sense == true -> Must = "must" ; Must = "must not" ),
    (   Right == any
    ->  broken('Constraint', "~w ~w have a value", [Subject, Must])
    ;   Right = at(Value, [])
    ->  broken('Constraint', "~w ~w be ~w", [Subject, Must, Value])
    ;   Right = at(_, Other),
        broken('Constraint', "~w ~w equal ~w", [Subject, Must, path(Other)])
    ).

%!  coherent(+Grammar, +Unit, +Finished:boolean) is semidet.
%
%   Unit has no function that its PRED does not govern. Unless it is
%   Finished, its PRED may yet come. A set is judged by its members.

coherent(Grammar, Unit, Finished) :-
    (   Unit = u(_, Pairs, [], _),
        is_list(Pairs),
        (   semantic_form(Pairs, Name, Arguments, Others)
        ->  append(Arguments, Others, Governed)
        ;   Finished == true,
            Governed = []
        ),
        member(Function-_, Pairs),
        \+ memberchk(Function, Governed),
        governable(Grammar, Function)
    ->  (   var(Name)
        ->  broken('Coherence', "no PRED governs ~w", [path([Function])])
        ;   broken('Coherence', "'~w' does not govern ~w", [Name, path([Function])])
        )
    ;   true
    ).

semantic_form(Pairs, Name, Arguments, Others) :-
    memberchk(pred-Node, Pairs),
    dereference(Node, u(_, sem(Name, Arguments, Others), _, _)).

%!  completeness(+Unit)// is det.
%
%   Lists the checks that Unit has all that its PRED governs, and that each
%   of the thematic arguments has a PRED of its own.

completeness(Unit) -->
    (   { Unit = u(_, Pairs, [], _),
          is_list(Pairs),
          semantic_form(Pairs, Name, Arguments, Others)
        }
    ->  foldl(required(Unit, Name, [pred]), Arguments),
        foldl(required(Unit, Name, []), Others)
    ;   []
    ).

required(Unit, Name, Within, Function) -->
    [governs(Name, Function, check(true, at(Unit, [Function|Within]), any))].

%!  extend_spine(+Spine0, +Daughter, -Spine) is det.
%
%   A _spine_ says how the daughters so far share their words: `branching`,
%   one(Categories) if a single one has all, or empty(Categories) if there
%   are none. Categories is the nonbranching chain below. A word is one([]).

extend_spine(Spine0, Daughter, Spine) :-
    (   Spine0 = empty(Left), Daughter = empty(Right)
    ->  ord_union(Left, Right, Both),
        Spine = empty(Both)
    ;   Spine0 = empty(_)
    ->  Spine = Daughter
    ;   Daughter = empty(_)
    ->  Spine = Spine0
    ;   Spine = branching
    ).

%!  close_spine(+Category, +Spine0, -Spine) is semidet.
%
%   Spine is that of a constituent of Category, whose daughters
%   have Spine0. Fails if it breaks Nonbranching Dominance.

close_spine(Category, Spine0, Spine) :-
    copy_term_nat(Category, Ground),
    numbervars(Ground, 0, _),
    (   Spine0 =.. [Kind, Chain0]
    ->  (   memberchk(Ground, Chain0)
        ->  broken('Nonbranching Dominance', "it dominates itself without branching", [])
        ;   ord_add_element(Chain0, Ground, Chain),
            Spine =.. [Kind, Chain]
        )
    ;   Spine = one([Ground])
    ).

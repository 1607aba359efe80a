:- module(pyprob_lfg_units,
          [ new_unit/1,                 % -Unit
            dereference/2,              % +Node, -Current
            apply_equations//4,         % +Grammar, +Equations, +Up, +Down
            members/2,                  % +Unit, -Members
            reachable_units/2,          % +Nodes, -Units
            broken/3,                   % +Condition, +Format, +Arguments
            define/5,                   % +Grammar, +Relation, +Unit, +Path, +Node
            among/2                     % +Node, +Nodes
          ]).
:- use_module(library(apply), [foldl/4, maplist/2, maplist/3, partition/4]).
:- use_module(library(lists), [append/3, member/2, reverse/2, selectchk/3]).
:- use_module(library(pairs), [pairs_keys_values/3, pairs_values/2]).
:- use_module('../support/errors', [refuse/2]).
:- use_module(attributes, [closed_set/3, distributive/2]).

/** <module> F-structures, and the solving of defining equations

A _node_ is an atomic value or u(Forward, Content, Members, Mark), which is
updated in place. Content is a list of Attribute-Node pairs, or, for one
instance of a semantic form, sem(Name, Arguments, Others). Unifying two nodes
binds the Forward of one. A unit with no content and no members has no value
yet. A set keeps its distributive attributes, and gives them to each member.

A unit that equations only pass through, as SUBJ in (up SUBJ NUM) = sg, has the
attribute '$passed'. Each member of a set gets its own copy of such a unit, and
shares any other. So the order of the equations does not matter.

Equations that cannot be settled at once become _pending_:

  - check(Sense, Left, Right), where a side is at(Node, Attributes) or `any`
  - uncertain(Relation, Unit, Steps, Node), for a path with a star.
*/

%!  new_unit(-Unit) is det.
%
%   Unit has no value yet.

new_unit(u(_, [], [], _)).

%!  dereference(+Node, -Current) is det.
%
%   Current is what Node has been unified into.

dereference(Node, Current) :-
    (   compound(Node), arg(1, Node, Forward), nonvar(Forward)
    ->  dereference(Forward, Current)
    ;   Current = Node
    ).

%!  broken(+Condition, +Format, +Arguments) is failure.
%
%   Fail, for Condition does not hold. While a rejection is being explained,
%   note why. An argument path(Attributes) shows in capitals.

broken(Condition, Format, Arguments) :-
    nb_current(pyprob_place, Place),
    Place \== [],
    maplist(shown, Arguments, Shown),
    format(string(Text), Format, Shown),
    nb_setval(pyprob_violation, violation(Condition, Text, Place, Shown)),
    fail.

shown(Argument, Shown) :-
    (   Argument = path(Attributes)
    ->  atomic_list_concat(Attributes, ' ', Joined),
        upcase_atom(Joined, Shown)
    ;   Argument = u(_, sem(Name, _, _), _, _)
    ->  format(string(Shown), "'~w'", [Name])
    ;   Argument = u(_, _, _, _)
    ->  Shown = "an f-structure"
    ;   Shown = Argument
    ).

%!  apply_equations(+Grammar, +Equations, +Up, +Down)// is semidet.
%
%   Make the defining Equations true, and list what is pending. Those that
%   place Down come first, so that the others know which units are sets.

apply_equations(Grammar, Equations, Up, Down) -->
    { partition(places_down, Equations, First, Then),
      append(First, Then, Ordered)
    },
    foldl(apply_equation(scope(Grammar, Up, Down)), Ordered).

places_down(Equation) :-
    ( Equation = eq(A, B) ; Equation = in(A, B) ),
    ( A == path(down, []) ; B == path(down, []) ),
    \+ ( member(path(_, Steps), [A, B]), memberchk(path(_, _), Steps) ),
    !.

apply_equation(Scope, check(Sense, A, B)) -->
    !,
    { maplist(reference(Scope), [A, B], [Left, Right]) },
    [check(Sense, Left, Right)].
apply_equation(Scope, Equation) -->
    { Equation =.. [Relation, A, B],
      (   Relation == eq, A = path(_, Steps), ( memberchk(star(_), Steps) ; B \= path(_, [_|_]) )
      ->  Given = B, Target = A
      ;   Given = A, Target = B
      ),
      node(Scope, Given, Node),
      reference(Scope, Target, at(Unit, Path)),
      arg(1, Scope, Grammar),
      check_closed(Grammar, Relation, Path)
    },
    (   { memberchk(star(_), Path) }
    ->  [uncertain(Relation, Unit, Path, Node)]
    ;   { define(Grammar, Relation, Unit, Path, Node) }
    ).

reference(_, any, any).
reference(_, value(Value), at(Value, [])).
reference(Scope, path(Root, Steps), at(Unit, Path)) :-
    ( Root == up -> arg(2, Scope, Unit) ; arg(3, Scope, Unit) ),
    maplist(attribute(Scope), Steps, Path).

attribute(Scope, Step, Attribute) :-
    (   Step = path(Root, Path)
    ->  node(Scope, Step, Node),
        dereference(Node, Attribute),
        (   atom(Attribute)
        ->  true
        ;   Root == down
        ->  broken('Constraint', "~w must name an attribute", [path(Path)])
        ;   shown(path(Path), Text),
            refuse(unnamed_attribute(Text), nowhere)
        )
    ;   Attribute = Step
    ).

node(_, value(Value), Value).
node(_, sem(Name, Arguments, Others), u(_, sem(Name, Arguments, Others), [], _)).
node(Scope, path(Root, Steps), Node) :-
    reference(Scope, path(Root, Steps), at(Unit, Path)),
    arg(1, Scope, Grammar),
    check_closed(Grammar, eq, Path),
    new_unit(Node),
    define(Grammar, eq, Unit, Path, Node).

%   The chart forgets the members of a closed set. Only a variable in a path
%   can hide from note_attributes/1 that they are needed.

check_closed(Grammar, Relation, Path) :-
    (   append(_, [Attribute|Rest], Path),
        closed_set(Grammar, Attribute, _),
        ( Rest \== [] ; Relation == eq )
    ->  refuse(closed_set(Attribute), nowhere)
    ;   true
    ).

%!  define(+Grammar, +Relation, +Unit, +Path:list, +Node) is semidet.
%
%   Make Node the value at Path below Unit if Relation is `eq`, or a member of that
%   value if it is `in`. Fails on a clash.

define(Grammar, Relation, Unit, Path, Node) :-
    ( Relation == eq -> End = Node ; End = u(_, [], [Node], _) ),
    (   Path = [Attribute|Rest]
    ->  on_the_way(Rest, End, Value),
        unify(Grammar, [], Unit, u(_, [Attribute-Value], [], _))
    ;   unify(Grammar, [], Unit, End)
    ).

on_the_way([], End, End).
on_the_way([Attribute|Rest], End, u(_, [Attribute-Value, '$passed'-true], [], _)) :-
    on_the_way(Rest, End, Value).

%   A unit stays passed only if the one it is unified with is passed too.

merge_passed(Unit, Pairs0, Pairs) :-
    (   selectchk('$passed'-_, Pairs0, Pairs)
    ->  true
    ;   Pairs = Pairs0,
        (   Unit = u(_, Known, _, _), is_list(Known), selectchk('$passed'-_, Known, Rest)
        ->  setarg(2, Unit, Rest)
        ;   true
        )
    ).

%   Trail is the path so far, for messages.

unify(Grammar, Trail, Left0, Right0) :-
    dereference(Left0, Left),
    dereference(Right0, Right),
    (   ( atomic(Left) -> Left == Right ; same_term(Left, Right) )
    ->  true
    ;   Right = u(Forward, [], [], _)
    ->  Forward = Left,
        merge_passed(Left, [], _)
    ;   Left = u(Forward, [], [], _)
    ->  Forward = Right,
        merge_passed(Right, [], _)
    ;   Left = u(_, LeftPairs, Members, _), is_list(LeftPairs),
        Right = u(Forward, Given, Joining, _), is_list(Given)
    ->  Forward = Left,
        merge_passed(Left, Given, Pairs),
        ( Joining == [] -> true ; append(Members, Joining, All), setarg(3, Left, All) ),
        maplist(put(Grammar, Trail, Left), Pairs),
        maplist(distribute(Grammar, Trail, Joining), LeftPairs)
    ;   Trail == []
    ->  broken('Uniqueness', "~w cannot also be ~w", [Left, Right])
    ;   broken('Uniqueness', "~w is both ~w and ~w", [path(Trail), Left, Right])
    ).

put(Grammar, Trail, Unit0, Attribute-Value) :-
    dereference(Unit0, Unit),
    Unit = u(_, Pairs, Members, _),
    own_copy(Value, ForMembers),
    (   memberchk(Attribute-Old, Pairs)
    ->  append(Trail, [Attribute], Further),
        unify(Grammar, Further, Old, Value)
    ;   setarg(2, Unit, [Attribute-Value|Pairs])
    ),
    distribute(Grammar, Trail, Members, Attribute-ForMembers).

distribute(Grammar, Trail, Members, Attribute-Value) :-
    (   Members \== [], distributive(Grammar, Attribute)
    ->  maplist(give(Grammar, Trail, Attribute, Value), Members)
    ;   true
    ).

give(Grammar, Trail, Attribute, Value, Member) :-
    own_copy(Value, Copy),
    unify(Grammar, Trail, Member, u(_, [Attribute-Copy, '$passed'-true], [], _)).

own_copy(Node0, Copy) :-
    dereference(Node0, Node),
    (   Node = u(_, Pairs, [], _), is_list(Pairs), memberchk('$passed'-_, Pairs)
    ->  pairs_keys_values(Pairs, Attributes, Values),
        maplist(own_copy, Values, Copies),
        pairs_keys_values(Copied, Attributes, Copies),
        Copy = u(_, Copied, [], _)
    ;   Copy = Node
    ).

%!  members(+Unit, -Members:list) is det.
%
%   Members are the distinct, dereferenced members of Unit.

members(u(_, _, Nodes, _), Members) :-
    foldl(add_new, Nodes, [], Reversed),
    reverse(Reversed, Members).

add_new(Node0, Nodes, More) :-
    dereference(Node0, Node),
    ( among(Node, Nodes) -> More = Nodes ; More = [Node|Nodes] ).

%!  among(+Node, +Nodes:list) is semidet.
%
%   Node itself is one of Nodes. A unit with equal content does not count.

among(Node, Nodes) :-
    member(Other, Nodes),
    ( atomic(Node) -> Node == Other ; same_term(Node, Other) ),
    !.

%!  reachable_units(+Nodes:list, -Units:list) is det.
%
%   Units are the distinct units and semantic forms in and below Nodes.

reachable_units(Nodes, Units) :-
    phrase(foldl(reach(visit(_)), Nodes), Units).

reach(Visit, Node0) -->
    { dereference(Node0, Node) },
    (   { Node = u(_, Content, Members, Mark), Mark \== Visit }
    ->  { setarg(4, Node, Visit),
          ( is_list(Content) -> pairs_values(Content, Values) ; Values = [] )
        },
        [Node],
        foldl(reach(Visit), Values),
        foldl(reach(Visit), Members)
    ;   []
    ).

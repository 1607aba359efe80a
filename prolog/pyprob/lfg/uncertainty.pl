:- module(pyprob_lfg_uncertainty,
          [ uncertain_paths/3,          % +Grammar, +Uncertainty, -Paths
            uncertain_units/2,          % +Uncertainty, -Units
            next_uncertainty/3,         % +Choices, -Choice, -Rest
            take_path/3                 % +Grammar, +Uncertainty, +Path
          ]).
:- use_module(library(apply), [convlist/3, foldl/4, maplist/3]).
:- use_module(library(lists), [append/2, append/3, last/2, member/2, select/3]).
:- use_module(attributes, [distributive/2]).
:- use_module(units, [among/2, define/5, dereference/2]).

/** <module> Functional uncertainty: equations whose path has a star

An equation such as `up/star(comp)/obj = down` stands for one equation for each path
that the star allows. It waits as an _uncertainty_, uncertain(Relation, Unit, Steps,
Node), until the f-structure has all the attributes that the star could follow. It
says that Node is the value at Steps below Unit if Relation is `eq`, and a member of
that value if it is `in`.
*/

%!  uncertain_paths(+Grammar, +Uncertainty, -Paths:list) is det.
%
%   Paths are the distinct paths that Uncertainty may take. Under a star, a
%   path follows only attributes that exist, in all the members of a set,
%   and does not come back to a unit.

uncertain_paths(Grammar, uncertain(_, Unit, Steps, _), Paths) :-
    findall(Path, walk(Steps, Grammar, [Unit], [], Path), All),
    sort(All, Paths).

walk([], _, _, _, []).
walk([Step|Steps], Grammar, Nodes, Seen, Path) :-
    (   Step = star(Ways)
    ->  (   walk(Steps, Grammar, Nodes, [], Path)
        ;   member(Way, Ways),
            foldl(follow(Grammar), Way, Nodes, Next),
            maplist(dereference, Nodes, Current),
            append(Current, Seen, Before),
            \+ ( member(Node, Next), among(Node, Before) ),
            append(Way, Rest, Path),
            walk([Step|Steps], Grammar, Next, Before, Rest)
        )
    ;   Path = [Step|Rest],
        ( follow(Grammar, Step, Nodes, Next) -> true ; Next = [] ),
        walk(Steps, Grammar, Next, [], Rest)
    ).

follow(Grammar, Attribute, Nodes, Values) :-
    Nodes \== [],
    maplist(values(Grammar, Attribute), Nodes, Lists),
    append(Lists, Values).

values(Grammar, Attribute, Node, Values) :-
    dereference(Node, u(_, Pairs, Members, _)),
    (   Members \== [], distributive(Grammar, Attribute)
    ->  follow(Grammar, Attribute, Members, Values)
    ;   is_list(Pairs),
        memberchk(Attribute-Value, Pairs),
        dereference(Value, Current),
        Values = [Current]
    ).

%!  uncertain_units(+Uncertainty, -Units:list) is det.
%
%   Units are those in which Uncertainty looks for the next step of a star.
%   While one of them can still grow, so can the set of its paths.

uncertain_units(uncertain(_, Unit, Steps, _), Units) :-
    once(( append(Before, [star(Last)|After], Steps), \+ memberchk(star(_), After) )),
    findall(Attribute,
            ( member(Step, [star(Last)|Before]),
              ( Step = star(Ways) -> member(Way, Ways), member(Attribute, Way) ; Attribute = Step )
            ),
            Attributes),
    along(Attributes, Unit, [], Units).

along(Attributes, Node0, Seen0, Seen) :-
    dereference(Node0, Node),
    (   Node = u(_, Pairs, Members, _), is_list(Pairs), \+ among(Node, Seen0)
    ->  convlist(value_among(Attributes), Pairs, Values),
        append(Values, Members, Next),
        foldl(along(Attributes), Next, [Node|Seen0], Seen)
    ;   Seen = Seen0
    ).

value_among(Attributes, Attribute-Value, Value) :-
    memberchk(Attribute, Attributes).

%!  next_uncertainty(+Choices:list(pair), -Choice, -Rest) is nondet.
%
%   Choice is one of the Uncertainty-Data pairs Choices. Those come first
%   whose stars wait for no attribute that another one ends in.

next_uncertainty(Choices, Choice, Rest) :-
    member(Patient, [false, true]),
    select(Choice, Choices, Rest),
    Choice = uncertain(_, _, Steps, _)-_,
    (   member(uncertain(_, _, Other, _)-_, Rest),
        last(Other, Made),
        member(star(Ways), Steps),
        member(Way, Ways),
        memberchk(Made, Way)
    ->  Patient = true
    ;   Patient = false
    ).

%!  take_path(+Grammar, +Uncertainty, +Path) is semidet.
%
%   Settle Uncertainty by the list of attributes Path.

take_path(Grammar, uncertain(Relation, Unit, _, Node), Path) :-
    define(Grammar, Relation, Unit, Path, Node).

:- module(pyprob_lfg_solve,
          [ fstructures/4,              % +Grammar, +Constituent, +RootPaths, -Units
            rejection/3,                % +Grammar, +Constituent, -Violation
            numbered_units/4            % +Grammar, +Units, -Numbers, -Table
          ]).
:- use_module(library(apply), [convlist/3, exclude/3, foldl/4, maplist/3, partition/4]).
:- use_module(library(lists), [append/3, member/2, reverse/2]).
:- use_module(library(pairs), [pairs_keys_values/3, pairs_values/2]).
:- use_module('../terms/features', [hidden_category/2]).
:- use_module(attributes, [distributive/2]).
:- use_module(equations, [equations/4]).
:- use_module(uncertainty, [next_uncertainty/3, take_path/3, uncertain_paths/3]).
:- use_module(units, [apply_equations//4, dereference/2, members/2, new_unit/1, reachable_units/2]).
:- use_module(validity,
              [close_spine/3, coherent/3, completeness//1, extend_spine/3, settle_check//3]).

/** <module> The whole f-structure of one analysis

This solves all the equations of an unpacked tree, with nothing left out. It
gives the f-structure of an analysis from the chart, whose choices are known,
and the reason why a bare c-structure has none.

A place is place(Index, Where): a constituent by its number in pre-order,
from 0, and its rule.
*/

%!  fstructures(+Grammar, +Constituent, +RootPaths, -Units:list) is semidet.
%
%   Units has the f-structure of each constituent, in pre-order. RootPaths
%   are the paths of the uncertainties that last to the end.

fstructures(Grammar, Constituent, RootPaths, Units) :-
    described(Grammar, Constituent, Placed, Pending0),
    take_recorded(Pending0, Grammar, RootPaths, _),
    !,
    pairs_values(Placed, Units).

%!  rejection(+Grammar, +Constituent, -Violation) is semidet.
%
%   No way through its annotations makes Constituent valid. Violation is
%   violation(Condition, Text, Place, Parts), for the way that gets furthest,
%   where Parts are the paths and values that Text names.

rejection(Grammar, Constituent, Violation) :-
    nb_setval(pyprob_violation, none),
    Best = best(0, none),
    \+ valid(Grammar, Constituent, Best),
    arg(2, Best, Violation).

valid(Grammar, Constituent, Best) :-
    attempt(Best, 1, described(Grammar, Constituent, Placed, Pending)),
    partition(is_uncertain, Pending, Uncertain, Checks),
    pairs_keys_values(Uncertain, Places, Uncertainties),
    pairs_keys_values(Choices, Uncertainties, Places),
    attempt(Best, 2, choose_paths(Choices, Grammar)),
    placed_units(Placed, Units),
    attempt(Best, 3, forall(member(Place-Unit, Units), at(Place, coherent(Grammar, Unit, true)))),
    attempt(Best, 4, forall(member(Place-Check, Checks), at(Place, holds(Grammar, Check)))),
    attempt(Best, 5,
            forall(( member(Place-Unit, Units),
                     phrase(completeness(Unit), Required),
                     member(Check, Required)
                   ),
                   at(Place, holds(Grammar, Check)))).

:- meta_predicate attempt(+, +, 0), at(+, 0).

attempt(Best, Stage, Goal) :-
    (   Goal,
        note_stage(Best, Stage)
    ;   note_stage(Best, Stage),
        fail
    ).

note_stage(Best, Stage) :-
    nb_getval(pyprob_violation, Violation),
    nb_setval(pyprob_violation, none),
    (   Violation \== none, arg(1, Best, Reached), Stage > Reached
    ->  nb_setarg(1, Best, Stage),
        nb_setarg(2, Best, Violation)
    ;   true
    ).

at(Place, Goal) :-
    b_setval(pyprob_place, Place),
    call(Goal),
    b_setval(pyprob_place, []).

holds(Grammar, Check) :-
    phrase(settle_check(Grammar, never, Check), []).

never(_) :-
    fail.

is_uncertain(_-uncertain(_, _, _, _)).

choose_paths(Choices, Grammar) :-
    (   next_uncertainty(Choices, Uncertainty-Place, Rest)
    ->  uncertain_paths(Grammar, Uncertainty, Paths),
        member(Path, Paths),
        at(Place, take_path(Grammar, Uncertainty, Path)),
        choose_paths(Rest, Grammar)
    ;   true
    ).

%   A unit belongs to the highest constituent that has it as its own, and
%   else to the lowest one that contains it.

placed_units(Placed, Units) :-
    foldl(own_unit, Placed, [], NodeUnits),
    reverse(Placed, Upwards),
    foldl(contained_units, Upwards, NodeUnits, Units).

own_unit(Place-Node, Units0, Units) :-
    dereference(Node, Unit),
    (   ( atomic(Unit) ; member(_-Known, Units0), same_term(Known, Unit) )
    ->  Units = Units0
    ;   Units = [Place-Unit|Units0]
    ).

contained_units(Place-Node, Units0, Units) :-
    reachable_units([Node], Reached),
    foldl(contained_unit(Place), Reached, Units0, Units).

contained_unit(Place, Unit, Units0, Units) :-
    own_unit(Place-Unit, Units0, Units).

                 /*******************************
                 *          DESCRIBING          *
                 *******************************/

described(Grammar, Constituent, Placed, Pending) :-
    describe(Grammar, Constituent, _, _, Pending, 0-Placed, _-[]).

describe(Grammar, constituent(Category, Start, End, _, notes(Where, Notes)),
         Up, Spine, Pending, Index-[Place-Up|Placed], State) :-
    Place = place(Index, Where),
    Next is Index+1,
    new_unit(Up),
    notes(Notes, scope(Grammar, Place, Up), Start, End, none, empty([]), Spine0,
          [], Pending, Next-Placed, State),
    (   hidden_category(Grammar, Category)
    ->  Spine = Spine0
    ;   at(Place, close_spine(Category, Spine0, Spine))
    ).

%   Last is `none`, or last(Down, Pending) for a daughter that awaits its
%   annotation. From is where the words not yet seen begin.

notes([], _, From, End, _, Spine0, Spine, Pending, Pending, State, State) :-
    over_words(From, End, Spine0, Spine).
notes([daughter(Daughter)|Notes], Scope, From, End, _, Spine0, Spine, Pending0, Pending,
      State0, State) :-
    Daughter = constituent(_, Start, To, _, _),
    arg(1, Scope, Grammar),
    describe(Grammar, Daughter, Down, DaughterSpine, Below, State0, State1),
    over_words(From, Start, Spine0, Spine1),
    extend_spine(Spine1, DaughterSpine, Spine2),
    notes(Notes, Scope, To, End, last(Down, Below), Spine2, Spine, Pending0, Pending,
          State1, State).
notes([annotation(Annotation, Picks-Paths)|Notes], Scope, From, End, Last, Spine0, Spine,
      Pending0, Pending, State0, State) :-
    Scope = scope(Grammar, Place, Up),
    ( Last = last(Down, Below) -> true ; new_unit(Down), Below = [] ),
    equations(Grammar, Annotation, Equations, Picks),
    at(Place, phrase(apply_equations(Grammar, Equations, Up, Down), Applied)),
    maplist(placed(Place), Applied, Added),
    append(Below, Added, New),
    append(Pending0, New, Pending1),
    ( var(Paths) -> Pending2 = Pending1 ; take_recorded(Pending1, Grammar, Paths, Pending2) ),
    notes(Notes, Scope, From, End, none, Spine0, Spine, Pending2, Pending, State0, State).

placed(Place, Pending, Place-Pending).

over_words(From, To, Spine0, Spine) :-
    ( From < To -> extend_spine(Spine0, one([]), Spine) ; Spine = Spine0 ).

%   The chart has already made the checks, so they are dropped.

take_recorded([], _, [], []).
take_recorded([Entry|Entries], Grammar, Paths0, Waiting) :-
    (   is_uncertain(Entry)
    ->  Paths0 = [Path|Paths],
        Entry = _-Uncertainty,
        (   Path == wait
        ->  Waiting = [Entry|More]
        ;   take_path(Grammar, Uncertainty, Path),
            Waiting = More
        )
    ;   Paths = Paths0,
        Waiting = More
    ),
    take_recorded(Entries, Grammar, Paths, More).

%!  numbered_units(+Grammar, +Units, -Numbers, -Table) is det.
%
%   Table lists unit(Pairs, Members) for each f-structure in and below Units,
%   and Numbers are the places of Units in it, from 0. A value is atomic,
%   ref(Number) or sem(Name, Arguments, Others). Attributes without a value
%   are left out, and so are those of a set that belong to its members.

numbered_units(Grammar, Units, Numbers, Table) :-
    maplist(structured, Units, Structured),
    reachable_units(Structured, Reached),
    exclude(is_form, Reached, All),
    foldl(number_unit, All, 0, _),
    maplist(value, Structured, References),
    maplist(arg(1), References, Numbers),
    maplist(table_entry(Grammar), All, Table).

structured(Node, Unit) :-
    dereference(Node, Current),
    ( compound(Current), \+ is_form(Current) -> Unit = Current ; new_unit(Unit) ).

is_form(u(_, sem(_, _, _), _, _)).

number_unit(Unit, Number, Next) :-
    setarg(4, Unit, Number),
    Next is Number+1.

value(Node, Value) :-
    dereference(Node, Current),
    (   Current = u(_, Content, _, Number)
    ->  ( is_list(Content) -> Value = ref(Number) ; Value = Content )
    ;   Value = Current
    ).

table_entry(Grammar, Unit, unit(Pairs, Values)) :-
    members(Unit, Members),
    maplist(value, Members, Values),
    arg(2, Unit, Unsorted),
    keysort(Unsorted, Sorted),
    convlist(shown_pair(Grammar, Members), Sorted, Pairs).

shown_pair(Grammar, Members, Attribute-Node, Attribute-Value) :-
    Attribute \== '$passed',
    \+ dereference(Node, u(_, [], [], _)),
    \+ ( Members \== [], distributive(Grammar, Attribute) ),
    value(Node, Value).

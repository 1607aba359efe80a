:- module(pyprob_lfg_equations,
          [ equation_tables/1,          % -Tables
            equations/4,                % +Grammar, +Annotation, -Equations, -Picks
            with_arrows/2,              % +Written, -Annotation
            written_path/3,             % @Term, -Root, -Steps
            check_annotation/2,         % +Grammar, +Annotation
            note_templates/1,           % +Grammar
            relation/4                  % +Equation, -Relation, -Left, -Right
          ]).
:- use_module(library(apply), [maplist/2, maplist/3]).
:- use_module(library(error), [is_of_type/2]).
:- use_module(library(lists), [append/3, nth1/3]).
:- use_module(library(occurs), [sub_term/2]).
:- use_module('../support/errors', [refuse/2]).
:- use_module('../stores/grammar_store', [grammar_owner/2]).
:- use_module('../terms/show', [term_text/2]).
:- use_module('../load/source', [source_term/4]).

/** <module> From annotations to equations

An annotation has conjunctions, disjunctions and templates. Each way through
it is a list of:

  - eq(A, B), in(A, B): defining equations
  - check(Sense, A, B): a constraint. Sense is `true` or `false`, and B may
    be `any`, for an existential one.

A and B are path(Root, Steps), value(Atomic) or sem(Name, Arguments, Others).
Root is `up` or `down`. A step is an attribute, a path whose value names one,
or star(Alternatives), where each alternative is a list of attributes.
*/

max_template_depth(100).

%!  equation_tables(-Tables:list) is det.
%
%   Tables are the predicates that this module keeps in a grammar's store.

equation_tables([template/2]).

%!  note_templates(+Grammar) is det.
%
%   Record each template `Head := Annotation` in the source of Grammar.

note_templates(Grammar) :-
    grammar_owner(Grammar, Owner),
    forall(source_term(Owner, _, :=(Head, Body), _),
           ( with_arrows(Body, Meant), assertz(Grammar:template(Head, Meant)) )).

%!  relation(+Equation, -Relation, -Left, -Right) is semidet.
%
%   Equation, in any of its spellings, relates Left to Right. Relation is one of `=`,
%   `==`, `\=` and `in`.

relation(Left = Right, =, Left, Right).
relation('=\x2193\'(Left), =, Left, '\x2193\').
relation(Left == Right, ==, Left, Right).
relation(Left \= Right, \=, Left, Right).
relation(in(Left, Right), in, Left, Right).
relation('\x2208\'(Left, Right), in, Left, Right).

arrow('\x2191\', up).
arrow('\x2193\', down).

%!  with_arrows(+Written, -Annotation) is det.
%
%   Annotation is Written with an arrow for each side of an equation that is
%   just `up` or `down`, unless the equation has real arrows. Done before any
%   variable is bound, this leaves "up" and "down" free to be words.

with_arrows(Written, Annotation) :-
    (   compound(Written),
        compound_name_arguments(Written, Name, Parts),
        memberchk(Name, [',', ;, \+])
    ->  maplist(with_arrows, Parts, Meant),
        compound_name_arguments(Annotation, Name, Meant)
    ;   nonvar(Written),
        relation(Written, _, _, _),
        \+ ( sub_term(Part, Written), callable(Part), functor(Part, Arrow, _), arrow(Arrow, _) )
    ->  Written =.. [Name|Sides],
        maplist(side_with_arrow, Sides, Meant),
        Annotation =.. [Name|Meant]
    ;   Annotation = Written
    ).

side_with_arrow(Side, Meant) :-
    ( atom(Side), arrow(Arrow, Side) -> Meant = Arrow ; Meant = Side ).

%!  written_path(@Term, -Root, -Steps:list) is semidet.
%
%   Term is a path in an annotation, from the Root `up` or `down`.

written_path(Term, Root, Steps) :-
    nonvar(Term),
    (   arrow(Term, Root)
    ->  Steps = []
    ;   Term = Prefix/Last
    ->  (   atom(Prefix), arrow(_, Prefix)
        ->  Root = Prefix, First = []
        ;   written_path(Prefix, Root, First)
        ),
        append(First, [Last], Steps)
    ;   compound(Term),
        compound_name_arguments(Term, Arrow, [Step]),
        arrow(Arrow, Root),
        Steps = [Step]
    ).

%!  equations(+Grammar, +Annotation, -Equations:list, -Picks:list) is nondet.
%
%   Equations is one way through Annotation, and Picks are the numbers of
%   the alternatives that it takes.

equations(Grammar, Annotation, Equations, Picks) :-
    expand(Annotation, Grammar, 0, Equations, [], Picks, []).

expand(Annotation, _, _, _, _, _, _) :-
    var(Annotation),
    !,
    refuse(unbound_annotation, nowhere).
expand(true, _, _, Equations, Equations, Picks, Picks) :-
    !.
expand((Left, Right), Grammar, Depth, Equations0, Equations, Picks0, Picks) :-
    !,
    expand(Left, Grammar, Depth, Equations0, Equations1, Picks0, Picks1),
    expand(Right, Grammar, Depth, Equations1, Equations, Picks1, Picks).
expand((Left ; Right), Grammar, Depth, Equations0, Equations, [Pick|Picks0], Picks) :-
    !,
    nth1(Pick, [Left, Right], Branch),
    expand(Branch, Grammar, Depth, Equations0, Equations, Picks0, Picks).
expand(@(Call), Grammar, Depth, Equations0, Equations, Picks0, Picks) :-
    !,
    template_bodies(Grammar, Call, Depth, Clauses),
    nth1(Pick, Clauses, Call-Body),
    ( Clauses = [_] -> Picks0 = Picks1 ; Picks0 = [Pick|Picks1] ),
    Deeper is Depth+1,
    expand(Body, Grammar, Deeper, Equations0, Equations, Picks1, Picks).
expand('\x2191\=\x2193\', Grammar, Depth, Equations0, Equations, Picks0, Picks) :-
    !,
    expand('\x2191\' = '\x2193\', Grammar, Depth, Equations0, Equations, Picks0, Picks).
expand(Written, _, _, [Equation|Equations], Equations, Picks0, Picks) :-
    (   statement(Written, Equation, Left, Right, A, B)
    ->  designator(Left, Written, A0, Picks0, Picks1),
        ( Right == '$any' -> B0 = any, Picks1 = Picks ; designator(Right, Written, B0, Picks1, Picks) ),
        semantic(Equation, A0, B0, B),
        semantic(Equation, B0, A0, A),
        ( well_formed(Equation) -> true ; bad_equation(Written) )
    ;   bad_equation(Written)
    ).

template_bodies(Grammar, Call, Depth, Clauses) :-
    (   var(Call)
    ->  refuse(unbound_annotation, nowhere)
    ;   max_template_depth(Depth)
    ->  term_text(Call, Text),
        refuse(recursive_template(Text), nowhere)
    ;   findall(Call-Body, Grammar:template(Call, Body), Clauses),
        (   Clauses == []
        ->  term_text(Call, Text),
            refuse(undefined_template(Text), nowhere)
        ;   true
        )
    ).

statement(\+ Written, check(false, A, B), Left, Right, A, B) :-
    !,
    nonvar(Written),
    (   relation(Written, Relation, Left, Right)
    ->  memberchk(Relation, [=, ==])
    ;   Left = Written,
        Right = '$any'
    ).
statement(Written, Equation, Left, Right, A, B) :-
    (   relation(Written, Relation, Left, Right)
    ->  memberchk(Relation-Equation,
                  [ (=)-eq(A, B), in-in(A, B), (==)-check(true, A, B),
                    (\=)-check(false, A, B)
                  ])
    ;   Equation = check(true, A, B),
        Left = Written,
        Right = '$any'
    ).

designator(Term, Written, Designator, Picks0, Picks) :-
    (   \+ ground(Term)
    ->  refuse(unbound_annotation, nowhere)
    ;   written_path(Term, Root, Parts)
    ->  Designator = path(Root, Steps),
        path_steps(Parts, Written, Steps, Picks0, Picks)
    ;   Picks0 = Picks,
        (   string(Term)
        ->  atom_string(Atom, Term),
            Designator = value(Atom)
        ;   atomic(Term)
        ->  Designator = value(Term)
        ;   ( Term = sem(Name, Arguments), Others = [] ; Term = sem(Name, Arguments, Others) ),
            atomic(Name),
            maplist(is_of_type(list(atom)), [Arguments, Others])
        ->  Designator = sem(Name, Arguments, Others)
        ;   bad_equation(Written)
        )
    ).

path_steps([], _, [], Picks, Picks).
path_steps([Part|Parts], Written, Steps, Picks0, Picks) :-
    (   written_path(Part, Root, [First|Rest])
    ->  Steps = [path(Root, [First|Rest])|More],
        path_steps(Parts, Written, More, Picks0, Picks)
    ;   atom(Part)
    ->  Steps = [Part|More],
        path_steps(Parts, Written, More, Picks0, Picks)
    ;   Part = Left/Right
    ->  path_steps([Left, Right|Parts], Written, Steps, Picks0, Picks)
    ;   Part = (Left ; Right)
    ->  Picks0 = [Pick|Picks1],
        nth1(Pick, [Left, Right], Branch),
        path_steps([Branch|Parts], Written, Steps, Picks1, Picks)
    ;   Part = plus(Inner)
    ->  path_steps([Inner, star(Inner)|Parts], Written, Steps, Picks0, Picks)
    ;   Part = star(Inner),
        findall(Way, path_steps([Inner], Written, Way, _, []), Ways),
        maplist(is_of_type(list(atom)), Ways)
    ->  Steps = [star(Ways)|More],
        path_steps(Parts, Written, More, Picks0, Picks)
    ;   bad_equation(Written)
    ).

%   A plain value for PRED is a semantic form without arguments.

semantic(Equation, Other, Designator, Meant) :-
    (   Equation = eq(_, _),
        Other = path(_, Steps),
        append(_, [pred], Steps),
        Designator = value(Name)
    ->  Meant = sem(Name, [], [])
    ;   Meant = Designator
    ).

well_formed(eq(A, B)) :-
    ( A = path(_, _) ; B = path(_, _) ),
    \+ ( uncertain(A), uncertain(B) ).
well_formed(in(A, path(_, _))) :-
    \+ uncertain(A).
well_formed(check(_, A, B)) :-
    A = path(_, _),
    B \= sem(_, _, _),
    \+ uncertain(A),
    \+ uncertain(B).

uncertain(path(_, Steps)) :-
    memberchk(star(_), Steps).

bad_equation(Written) :-
    term_text(Written, Text),
    refuse(bad_equation(Text), nowhere).

%!  check_annotation(+Grammar, +Annotation) is det.
%
%   Refuse Annotation if a part of it is wrong whatever its variables are.

check_annotation(Grammar, Annotation) :-
    (   nonvar(Annotation),
        ( Annotation = (Left, Right) ; Annotation = (Left ; Right) )
    ->  maplist(check_annotation(Grammar), [Left, Right])
    ;   catch(forall(equations(Grammar, Annotation, _, _), true),
              error(pyprob(unbound_annotation, _), _),
              true)
    ).

:- module(pyprob_resolve,
          [ resolve_steps/4,            % +Grammar, +Module, +Steps, -Resolved
            resolve_body/3,             % +Grammar, +Body, -Steps
            charted/3,                  % +Grammar, +Category, -Kind
            callable_nonterminal/3,     % +Module, +Category, -Home
            step_goal/2,                % +Step, -Goal
            call_goal/2,                % +Grammar, +Goal
            restore_constraints/2,      % +Grammar, +Goals
            namesakes/3                 % +Grammar, +Category, -Hint
          ]).
:- use_module(library(apply), [maplist/2, maplist/3, maplist/4]).
:- use_module(library(lists), [append/3]).
:- use_module('../support/errors', [refuse/2]).
:- use_module('../support/system', [is_library_module/1, is_module_sensitive/1]).
:- use_module('../stores/grammar_store',
              [ grammar_module/2, grammar_nonterminal/3, grammar_owner/2, nonterminal_cuts/3,
                nonterminal_module/4, reserved_notation/2
              ]).
:- use_module('../sandbox/guard', [call_guarded/2]).
:- use_module('../terms/body', [body_steps/3]).
:- use_module('../terms/features',
              [ category_name/3, category_value/3, encode_category/3, encode_value/3,
                has_named_features/1
              ]).
:- use_module('../terms/show', [nonterminal_text/3]).

/** <module> What the names in a rule body refer to

Resolving a body compiles its dicts, qualifies its goals, and decides for
each nonterminal whether the chart expands it or Prolog calls it.
*/

%!  charted(+Grammar, +Category, -Kind) is semidet.
%
%   Grammar has rules for Category. Kind is `cut` if one of them cuts, and
%   else `plain`.

charted(Grammar, Category, Kind) :-
    functor(Category, Name, Arity),
    once(grammar_nonterminal(Grammar, Name, Arity)),
    ( nonterminal_cuts(Grammar, Name, Arity) -> Kind = cut ; Kind = plain ).

%!  resolve_body(+Grammar, +Body, -Steps) is det.
%
%   Steps is the resolved form of a Body that is known only while parsing.

resolve_body(Grammar, Body, Steps) :-
    grammar_module(Grammar, Module),
    reserved_notation(Grammar, Reserved),
    body_steps(Body, Reserved, Steps0),
    resolve_steps(Grammar, Module, Steps0, Steps).

%!  resolve_steps(+Grammar, +Module, +Steps, -Resolved) is det.
%
%   Resolved is Steps, which were written in Module.

resolve_steps(Grammar, Module, Steps, Resolved) :-
    phrase(resolved(Steps, Grammar, Module), Resolved).

resolved([], _, _) --> [].
resolved([Step|Steps], Grammar, Module) -->
    step(Step, Grammar, Module),
    resolved(Steps, Grammar, Module).

step(cat(Written), Grammar, Module) -->
    !,
    { nonterminal_step(Written, Grammar, Module, Step) },
    [Step].
step(bind(Variable, Written), Grammar, Module) -->
    !,
    { nonterminal_step(Written, Grammar, Module, Step),
      ( Step = cat(Category) -> true ; arg(2, Step, Category) ),
      category_value(Grammar, Category, Value)
    },
    [unify(Variable, Value), Step].
step(goal(Written), Grammar, Module) -->
    !,
    { encode_value(Grammar, Written, Goal),
      ( uses_dict_function(Grammar, Goal) -> refuse(function, nowhere) ; true )
    },
    [goal(Module:Goal)].
step(Step, Grammar, Module) -->
    { Step =.. [Name|Branches],
      memberchk(Name, [or, if, soft, not])
    },
    !,
    { maplist(resolve_steps(Grammar, Module), Branches, Resolved),
      Control =.. [Name|Resolved]
    },
    [Control].
step(Written, Grammar, _) -->
    { encode_value(Grammar, Written, Step) },
    [Step].

uses_dict_function(Grammar, Goal) :-
    functor(Goal, '.', 3),
    has_named_features(Grammar).

nonterminal_step(Qualified, Grammar, Context, Step) :-
    strip_module(Context:Qualified, Module, Written),
    (   Written = _:_
    ->  refuse(not_a_body("a nonterminal in a variable module"), nowhere)
    ;   encode_category(Grammar, Written, Category)
    ),
    functor(Category, Name, Arity),
    (   nonterminal_module(Grammar, Name, Arity, Home),
        (   Home == Module
        ;   \+ callable_nonterminal(Module, Category, _)
        ;   callable_nonterminal(Module, Category, Home)
        )
    ->  (   Home == Module
        ->  Step = cat(Category)
        ;   with_context(Module, Home, Category, Passed),
            Step = cat(Passed)
        )
    ;   ( callable_nonterminal(Module, Category, _) ; Name == (>>), Arity >= 2 )
    ->  Step = native(Module, Category, all, _)
    ;   nonterminal_text(Grammar, Category, Text),
        namesakes(Grammar, Category, Hint),
        refuse(undefined_nonterminal(Text, Hint), nowhere)
    ).

%   A meta-predicate of another module gets its caller's module with each
%   argument that it calls.

with_context(Module, Home, Category, Passed) :-
    nonterminal_goal(Category, Goal),
    (   current_predicate(_, Home:Goal),
        predicate_property(Home:Goal, meta_predicate(Spec))
    ->  Category =.. [Name|Arguments],
        Spec =.. [_|All],
        append(Kinds, [_, _], All),
        maplist(in_context(Module), Kinds, Arguments, Qualified),
        Passed =.. [Name|Qualified]
    ;   Passed = Category
    ),
    !.

in_context(Module, Kind, Argument, Qualified) :-
    (   is_module_sensitive(Kind)
    ->  Qualified = Module:Argument
    ;   Qualified = Argument
    ).

%!  callable_nonterminal(+Module, +Category, -Home) is semidet.
%
%   In Module, Prolog can call Category as a nonterminal. It is defined in
%   the module Home. A library predicate such as last/2 is no nonterminal.

callable_nonterminal(Module, Category, Home) :-
    nonterminal_goal(Category, Goal),
    predicate_property(Module:Goal, defined),
    predicate_property(Module:Goal, implementation_module(Defining)),
    (   is_library_module(Defining)
    ->  predicate_property(Module:Goal, non_terminal)
    ;   true
    ),
    Home = Defining.

nonterminal_goal(Category, Goal) :-
    Category =.. Parts0,
    append(Parts0, [_, _], Parts),
    Goal =.. Parts.

%!  namesakes(+Grammar, +Category, -Hint:string) is det.
%
%   Hint lists the nonterminals that differ from Category only in their
%   arguments, for an error message.

namesakes(Grammar, Category, Hint) :-
    category_name(Grammar, Category, Name),
    findall(Text,
            ( grammar_nonterminal(Grammar, Functor, Arity),
              functor(Other, Functor, Arity),
              category_name(Grammar, Other, Name),
              nonterminal_text(Grammar, Other, Text)
            ),
            Texts),
    (   Texts == []
    ->  Hint = ""
    ;   atomic_list_concat(Texts, ' and ', List),
        format(string(Hint), " (the grammar has ~w)", [List])
    ).

%!  step_goal(+Step, -Goal) is semidet.
%
%   Goal is the Prolog goal that the resolved Step calls.

step_goal(goal(Goal), Goal).
step_goal(native(Module, Category, _, _), Module:Goal) :-
    nonterminal_goal(Category, Goal).

%!  call_goal(+Grammar, +Goal) is nondet.
%
%   Call a qualified Goal of Grammar. Only chart_clauses.pl runs one in any other way,
%   so that none gets past the sandbox.

call_goal(Grammar, Goal) :-
    grammar_owner(Grammar, Owner),
    call_guarded(Owner, Goal).

%!  restore_constraints(+Grammar, +Goals:list) is semidet.
%
%   Call the Goals that copy_term/3 gave for the constraints on a term of Grammar.

restore_constraints(Grammar, Goals) :-
    (   Goals == []
    ->  true
    ;   grammar_module(Grammar, Module),
        maplist(call_in(Grammar, Module), Goals)
    ).

call_in(Grammar, Module, Goal) :-
    call_goal(Grammar, Module:Goal).

:- module(pyprob_describe,
          [ context_text/4,             % +Generator, +Context, +Ignored, -Text
            check_ignored/2,            % +Grammar, +Name
            event_data/3                % +Generator, +Event, -Data
          ]).
:- use_module(library(apply), [exclude/3, foldl/5]).
:- use_module(library(lists), [member/2, nth1/3]).
:- use_module('../support/errors', [refuse/2]).
:- use_module('../terms/features', [decode_terms/3, feature_term/4]).
:- use_module('../terms/show', [category_text/3, rule_text/4, term_text/2]).
:- use_module(interning, [recalled/3]).
:- use_module(plans, [plan_rule/2]).

/** <module> Contexts and events in the grammar's notation

These texts name the parameters of a stored model.
*/

%!  context_text(+Generator, +Context, +Ignored:list, -Text:string) is det.
%
%   Text is Context, or an answer, without the features that Ignored names.

context_text(Generator, Context, Ignored, Text) :-
    Generator:grammar(Grammar),
    once(Generator:stored(Context, Term-Constraints)),
    ( ( Term = exact(Category) ; Term = rough(Category) ) -> true ; Category = Term ),
    (   Category = '$goal'(Key, _)
    ->  once(Generator:plan(Key, Category, _, Segment, _, _)),
        exclude(subsumes_term(unify(_, _)), Segment, Steps),
        rule_text(Grammar, goal, Steps, Rule),
        string_concat("goal --> ", Plain, Rule)
    ;   once(Generator:projection(Category, Full)),
        without(Ignored, Grammar, Full, Reduced),
        category_text(Grammar, Reduced, Plain)
    ),
    (   Constraints == []
    ->  Text = Plain
    ;   term_variables(Category, Variables),
        decode_terms(Grammar, Variables:Constraints, Decoded),
        term_text(Decoded, Condition),
        format(string(Text), "~w where ~w", [Plain, Condition])
    ).

without([], _, Term, Term) :-
    !.
without(Ignored, Grammar, Term, Reduced) :-
    (   compound(Term)
    ->  compound_name_arguments(Term, Name, Arguments),
        foldl(argument_without(Ignored, Grammar, Term), Arguments, Parts, 1, _),
        compound_name_arguments(Reduced, Name, Parts)
    ;   Reduced = Term
    ).

argument_without(Ignored, Grammar, Term, Argument, Part, Index, Next) :-
    Next is Index+1,
    (   argument_name(Grammar, Term, Index, Name),
        memberchk(Name, Ignored)
    ->  true
    ;   without(Ignored, Grammar, Argument, Part)
    ).

argument_name(Grammar, Term, Index, Name) :-
    functor(Term, Functor, Arity),
    (   feature_term(Grammar, Term, _, Pairs)
    ->  length(Pairs, Count),
        Nth is Index-(Arity-Count),
        nth1(Nth, Pairs, Feature-_),
        format(atom(Name), "~w", [Feature])
    ;   format(atom(Name), "~w:~d", [Functor, Index])
    ).

%!  check_ignored(+Grammar, +Name:atom) is det.
%
%   Refuse Name unless it is a feature, or Nonterminal:Argument.

check_ignored(Grammar, Name) :-
    (   (   ( Grammar:layout(_, _, Keys) ; Grammar:shared_layout(Keys) ),
            member(Feature, Keys),
            format(atom(Name), "~w", [Feature])
        ;   Grammar:nonterminal(Functor, Arity, _),
            between(1, Arity, Index),
            format(atom(Name), "~w:~d", [Functor, Index])
        )
    ->  true
    ;   refuse(unknown_ignored(Name), nowhere)
    ).

%!  event_data(+Generator, +Event, -Data:list) is det.
%
%   Data has Event, its text, that of its rule, its kind, its file and line.

event_data(Generator, Event, [Event, Text, RuleText, Name, File, Line]) :-
    Generator:grammar(Grammar),
    recalled(Generator, Event, event(Key, Kind, Values)),
    functor(Kind, Name, _),
    plan_rule(Key, Rule),
    once(Grammar:rule(Rule, Head, Steps, Solved, at(File, Line))),
    rule_text(Grammar, Head, Steps, RuleText),
    (   Solved == []
    ->  Text = RuleText
    ;   Solved = Values,
        rule_text(Grammar, Head, Steps, Text)
    ).

:- module(pyprob_errors,
          [ refuse/2,                   % +Problem, +Where
            caution/2,                  % +Problem, +Where
            at_place/2,                 % +Where, :Goal
            blame/2,                    % +Ball, +Where
            is_own_error/1,             % @Term
            problem_text/2,             % +Problem, -Text
            message_text/2              % +Message, -Text
          ]).
:- use_module(library(apply), [maplist/2]).
:- use_module(library(dcg/basics), [digits//1]).

/** <module> Errors and their wording

Every error of this library is error(pyprob(Problem, Where), _). Where is
at(File, Line), at(File, Line, Column) or `nowhere`. A Problem holds only
atomic data, so that it can be worded after its grammar is gone.
*/

%!  refuse(+Problem, +Where) is erroneous.
%
%   Throw the error for Problem.

refuse(Problem, Where) :-
    throw(error(pyprob(Problem, Where), no_backtrace)).

%!  caution(+Problem, +Where) is det.
%
%   Print Problem as a warning.

caution(Problem, Where) :-
    print_message(warning, error(pyprob(Problem, Where), _)).

%!  at_place(+Where, :Goal) is semidet.
%
%   Call Goal once. An error of this library that has no place gets Where.

:- meta_predicate at_place(+, 0).

at_place(Where, Goal) :-
    catch(Goal, error(pyprob(Problem, nowhere), _), refuse(Problem, Where)),
    !.

%!  blame(+Ball, +Where) is erroneous.
%
%   Rethrow Ball, which a goal of the rule at Where threw, as an error that
%   names the rule. Interrupts and errors that have a place pass unchanged.

blame(Ball, Where) :-
    (   is_own_error(Ball),
        Ball = error(pyprob(Problem, nowhere), _)
    ->  refuse(Problem, Where)
    ;   passes(Ball)
    ->  throw(Ball)
    ;   Ball = error(resource_error(_), _)
    ->  refuse(goal_overflow, Where)
    ;   Ball = error(_, _)
    ->  message_text(Ball, Text),
        refuse(goal_raised(Text), Where)
    ;   format(string(Text), "it threw ~q", [Ball]),
        refuse(goal_raised(Text), Where)
    ).

passes(Ball) :- is_own_error(Ball).
passes('$aborted').
passes(unwind(_)).
passes(time_limit_exceeded).
passes(inference_limit_exceeded).
passes(pyprob_budget(_)).

%!  is_own_error(@Term) is semidet.
%
%   Term is an error as refuse/2 throws them, and not just a grammar's look-alike.

is_own_error(Term) :-
    subsumes_term(error(pyprob(_, _), _), Term),
    Term = error(pyprob(Problem, Where), _),
    ground(Problem-Where),
    (   Where == nowhere
    ->  true
    ;   Where =.. [at, File|Numbers],
        atomic(File),
        ( Numbers = [_] ; Numbers = [_, _] ),
        maplist(integer, Numbers)
    ),
    catch(problem_text(Problem, _), error(_, _), fail),
    !.

%!  message_text(+Message, -Text:string) is det.
%
%   Text is how print_message/2 words Message, less the name of the
%   predicate that raised it and of the grammar's private module.

message_text(Message, Text) :-
    is_own_error(Message),
    !,
    Message = error(pyprob(Problem, _), _),
    problem_text(Problem, Text).
message_text(error(existence_error(procedure, _:Indicator), _), Text) :-
    !,
    format(string(Text), "~q is not defined", [Indicator]).
message_text(error(resource_error(portray_nesting), _), Text) :-
    !,
    problem_text(deep_features, Text).
message_text(error(resource_error(_), _), Text) :-
    !,
    problem_text(out_of_memory, Text).
message_text(Message, Text) :-
    (   Message = error(Formal, _)
    ->  Bare = error(Formal, _)
    ;   Bare = Message
    ),
    phrase(prolog:translate_message(Bare), Lines),
    with_output_to(string(Raw), print_message_lines(current_output, '', Lines)),
    normalize_space(string(Spaced), Raw),
    string_codes(Spaced, Codes),
    phrase(without_private_modules(Plain), Codes),
    string_codes(Text, Plain).

without_private_modules(Codes) -->
    (   "'pyprob#", digits(_), "':"
    ->  without_private_modules(Codes)
    ;   [Code]
    ->  { Codes = [Code|Rest] },
        without_private_modules(Rest)
    ;   { Codes = [] }
    ).

%!  problem_text(+Problem, -Text:string) is det.
%
%   Text is the wording of Problem, without its place.

problem_text(Problem, Text) :-
    Problem =.. [Name|Arguments],
    wording(Name, Format),
    format(string(Text), Format, Arguments).

wording(reported, "~w").
wording(no_rules, "the grammar has no rules (Head --> Body)").
wording(not_recorded,
        "module ~q has no grammar rules: load library(pyprob) before the \c
         grammar, or use load_grammar/1").
wording(missing_file, "cannot find the file ~w").
wording(redefined,
        "~w is also defined in another file; declare it multifile, or \c
         join the files with include/1").
wording(not_utf8, "the file is not UTF-8, and was read as Windows-1252").
wording(global_flag,
        "the flag ~q would affect all grammars, so it holds only while \c
         this one loads").
wording(function,
        "Dict.key works only in the goals of a grammar without named features").
wording(unknown_option, "~w is not an option").
wording(halted, "the grammar called halt").
wording(unsafe,
        "the model's grammar ~w, which the sandbox does not allow. If you \c
         trust this model, load it with trust=True or --trust").
wording(not_a_body, "~w cannot stand in the body of a rule").
wording(variable_category, "a category needs a name, but ~w has a variable").
wording(two_heads, "the rule marks more than one daughter with head/1").
wording(too_many_alternatives,
        "the rule has more than ~D alternatives; move some of its \c
         disjunctions into nonterminals of their own").
wording(pushback,
        "~w pushes back words that it did not read, which a chart cannot \c
         represent").
wording(rewrote_input,
        "~w returned words that are not the rest of the sentence, which a \c
         chart cannot represent").
wording(undefined_nonterminal, "the nonterminal ~w is not defined~w").
wording(undefined_goal, "the goal ~w is not defined").
wording(side_effect,
        "~w changes state, but a chart runs a goal once for all the \c
         analyses that share it, and not in the order of phrase/2").
wording(unknown_start, "the start category ~w is not defined~w").
wording(ambiguous_start,
        "the start category ~w has several arities; give its arguments").
wording(unknown_feature, "no rule gives ~w the feature ~q").
wording(bad_defer,
        "~w names nothing to defer; use defer(Feature) or \c
         defer(Name//Arity, Argument)").
wording(cannot_defer,
        "a deferred value is needed while parsing, by a cut, condition, \c
         negation, model feature or opaque call").
wording(deferred_choice,
        "the deferred or delayed goals of this analysis have several \c
         solutions; make them deterministic, or run them while parsing").
wording(goal_raised, "a goal of this rule raised an error: ~w").
wording(goal_overflow,
        "a goal of this rule ran out of stack, which usually means endless \c
         recursion").
wording(out_of_memory,
        "Prolog ran out of stack; split the sentence, or defer the arguments \c
         that differ between analyses").
wording(deep_features,
        "named features are nested deeper than the limit of 100 levels; \c
         terms and lists have no such limit").
wording(deep_text, "brackets are nested deeper than the limit of ~D levels").
wording(unbound_category, "a variable used as a nonterminal is unbound").
wording(needs_bindings, "a variable used as a nonterminal needs its caller").
wording(left_recursion,
        "~w is left-recursive under a cut, condition or negation, where \c
         rules run depth first").
wording(growing,
        "the category ~w keeps growing without reading a word. Bound or \c
         defer the argument that grows; if the rule is left-recursive, move \c
         cuts and tests to a nonterminal without that argument; or raise \c
         max_depth (~D)").
wording(cyclic_category, "unification made a category a cyclic term").
wording(chart_full,
        "the chart has outgrown max_edges (~D) while building ~w; raise it, \c
         or defer the arguments that differ between analyses").
wording(long_sentence,
        "the sentence has ~D words, which is more than max_length (~D); put \c
         each sentence on a line of its own, or raise that limit").
wording(helpful_options, "the words would fit the lexicon better with the options ~w").
wording(unknown_word, "no rule reads the word ~q").
wording(cut_short,
        "the search for unknown words was cut short in this rule, whose goals \c
         did not end without their caller's values").
wording(no_analysis, "the sentence has no analysis; why_not/1 tells why").
wording(unbound_spec, "a name with a capital is a variable; quote it, as in 'NP'").
wording(nltk_notation, "an NLTK grammar needs Python to read it; use `pyprob shell`").
wording(no_such_rule,
        "no rule is ~w; give a category, or the line on which a rule begins").
wording(unreachable, "~w cannot be reached from the start category").
wording(unproductive, "~w is unproductive: no sequence of words can be one").
wording(never_applies, "this rule can never apply: ~w").
wording(lone_feature, "the feature ~q is used only once~w").
wording(more_problems, "and ~D more of this kind; check_grammar in `pyprob shell` lists all").
wording(bad_equation, "~w is not a functional equation").
wording(unbound_annotation, "an annotation has an unbound variable").
wording(undefined_template, "no template matches @~w").
wording(recursive_template, "the template @~w calls itself without end").
wording(not_attributes, "~w/1 takes a list of attributes").
wording(unnamed_attribute,
        "~w names an attribute, but has no atomic value yet").
wording(closed_set,
        "a variable leads a path into the set ~w; write one such path out").
wording(lfg_depth_first,
        "in an LFG, no daughter or annotation may come before a cut or in a \c
         condition, no repetition be negated, and no variable name a daughter").
wording(cannot_generate,
        "Schmid's generator cannot run ~w; a log-linear model has no such limit").
wording(generated_cut,
        "a cut after a word depends on the input, so generation ignores it, \c
         and some probability may go to sentences that do not parse").
wording(generating_goal,
        "a goal of this rule raised an error during generation: ~w").
wording(not_generated,
        "the generator cannot use this rule in the context ~w as the parser \c
         did, for a goal acts differently on what is bound then").
wording(many_solutions,
        "the goals of this rule do not end, or have more than ~D solutions").
wording(growing_context,
        "the expansion context ~w keeps growing on a cycle; defer the \c
         argument that grows").
wording(huge_context, "a category has grown to more than 100,000 cells").
wording(unknown_ignored,
        "~w is no feature of the grammar, nor an argument such as np:1").
wording(nested_parse, "a goal of the grammar started a second parse").
wording(foreign_derivation,
        "the rules of this derivation do not fit together").

:- multifile prolog:error_message//1.

prolog:error_message(pyprob(Problem, Where)) -->
    { problem_text(Problem, Text) },
    place(Where),
    [ '~w'-[Text] ].

place(nowhere) --> [].
place(at(File, Line)) --> [ '~w:~d: '-[File, Line] ].
place(at(File, Line, Column)) --> [ '~w:~d:~d: '-[File, Line, Column] ].

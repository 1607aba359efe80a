:- module(pyprob_conditions,
          [ conditional/2,              % +Home, +Name/Arity
            meets_conditions/5,         % +Goal, +Owner, +Module, -Safe, -Parts
            definable/3,                % +Owner, +Module, +Head
            defined_in/2                % +Goal, -Home
          ]).
:- use_module(library(apply), [maplist/2]).
:- use_module(library(lists), [member/2]).
:- use_module('../stores/owners', [owned_module/2]).
:- autoload(library(prolog_format), [format_types/2]).

/** <module> Predicates that are harmless only with some arguments

The sandbox tests these at the moment of the call, when it knows the arguments.
No test binds a variable of the goal.
*/

%!  conditional(+Home, +Indicator) is semidet.
%
%   Name/Arity of the module Home, which is `system` for all that is built in,
%   is for meets_conditions/5 to judge.

conditional(system, Indicator) :-
    memberchk(Indicator,
              [ assert/1, asserta/1, assertz/1, retract/1, retractall/1, clause/2,
                predicate_property/2, format/1, format/2, format/3, format_time/3, format_time/4,
                normalize_space/2, with_output_to/2, write/2, writeln/2, writeq/2, nl/1,
                flush_output/1, write_term/2, term_string/3, print_message/2, put_attr/3,
                get_attr/3, get_attrs/2, b_getval/2, nb_getval/2, nb_current/2, '.'/3, apply/2,
                read_term_from_atom/3, set_prolog_flag/2
              ]).
conditional(backward_compatibility, sformat/2).
conditional(backward_compatibility, sformat/3).
conditional(codesio, write_term_to_codes/3).
conditional(prolog_debug, debug/3).

%!  meets_conditions(+Goal, +Owner, +Module, -Safe, -Parts:list) is semidet.
%
%   The grammar Owner may call Goal in Module, in the form Safe. That has a
%   variable in place of each goal within it. Parts lists these as
%   goal(Goal, Variable), and as hooks(Module) those that Prolog may now call.

meets_conditions(Goal, Owner, Module, Safe, Parts) :-
    (   Goal =.. [Name, Clause],
        memberchk(Name, [assert, asserta, assertz])
    ->  own_clause(Clause, Owner, Module, Stored, Parts),
        Safe =.. [Name, Stored]
    ;   with_goals(Goal, Owner, Rebuilt, Parts)
    ->  Safe = Rebuilt
    ;   harmless(Goal, Owner, Module),
        Safe = Goal,
        Parts = []
    ).

with_goals(format(Format, Arguments), _, format(Format, Safe), Parts) :-
    format_arguments(Format, Arguments, Safe, Parts).
with_goals(format(Sink, Format, Arguments), _, format(Sink, Format, Safe), Parts) :-
    sink(Sink),
    format_arguments(Format, Arguments, Safe, Parts).
with_goals(sformat(Text, Format, Arguments), _, sformat(Text, Format, Safe), Parts) :-
    format_arguments(Format, Arguments, Safe, Parts).
with_goals(apply(Closure, Arguments), _, Safe, [goal(Goal, Safe)]) :-
    is_list(Arguments),
    Goal =.. [call, Closure|Arguments].
with_goals(debug(Topic, Format, Arguments), _, debug(Topic, Format, Safe), Parts) :-
    format_arguments(Format, Arguments, Safe, Parts).
with_goals(with_output_to(Sink, Goal), _, with_output_to(Sink, Safe), [goal(Goal, Safe)]) :-
    sink(Sink).
with_goals(put_attr(Variable, Key, Value), Owner, put_attr(Variable, Key, Value), Parts) :-
    attribute_key(Owner, Key),
    ( owned_module(Key, Owner) -> Parts = [hooks(Key)] ; Parts = [] ).

harmless(retract(Clause), Owner, Module) :-
    clause_parts(Clause, Module, Home, Head, _, _, _),
    own_predicate(Owner, Home, Head).
harmless(retractall(Qualified), Owner, Module) :-
    strip_module(Module:Qualified, Home, Head),
    changeable(Owner, Home, Head).
harmless(clause(Qualified, _), Owner, Module) :-
    strip_module(Module:Qualified, Home, Head),
    own_predicate(Owner, Home, Head).
harmless(predicate_property(Qualified, _), Owner, Module) :-
    strip_module(Module:Qualified, Home, Head),
    owned_module(Home, Owner),
    plain_head(Head).
harmless(format(Format), _, _) :-
    format_arguments(Format, [], _, []).
harmless(sformat(_, Format), _, _) :-
    format_arguments(Format, [], _, []).
harmless(format_time(Sink, _, _), _, _) :- sink(Sink).
harmless(format_time(Sink, _, _, _), _, _) :- sink(Sink).
harmless(normalize_space(Sink, _), _, _) :- sink(Sink).
harmless(write(Sink, _), _, _) :- sink(Sink).
harmless(writeln(Sink, _), _, _) :- sink(Sink).
harmless(writeq(Sink, _), _, _) :- sink(Sink).
harmless(nl(Sink), _, _) :- sink(Sink).
harmless(flush_output(Sink), _, _) :- sink(Sink).
harmless(write_term(_, Options), _, _) :- text_options(Options).
harmless(term_string(_, _, Options), _, _) :- text_options(Options).
harmless(write_term_to_codes(_, _, Options), _, _) :- text_options(Options).
harmless(read_term_from_atom(_, _, Options), _, _) :- text_options(Options).
harmless(set_prolog_flag(Flag, _), _, _) :- ( Flag == double_quotes ; Flag == back_quotes ).
harmless(print_message(Kind, _), _, _) :- atom(Kind).
harmless(get_attr(_, Key, _), Owner, _) :- attribute_key(Owner, Key).
harmless(get_attrs(Variable, _), Owner, _) :-
    forall(( get_attrs(Variable, Attributes), attribute(Attributes, Key) ),
           attribute_key(Owner, Key)).
harmless(b_getval(Key, _), _, _) :- public_variable(Key).
harmless(nb_getval(Key, _), _, _) :- public_variable(Key).
harmless(nb_current(Key, _), _, _) :- public_variable(Key).
harmless(Goal, _, _) :-
    compound_name_arguments(Goal, '.', [_, Function, _]),
    (   compound(Function)
    ->  functor(Function, Name, Arity),
        memberchk(Name/Arity, [get/1, get/2, put/1, put/2])
    ;   atomic(Function)
    ).

%   The attributes and variables of libraries hold goals that these will call.

attribute_key(Owner, Key) :-
    atom(Key),
    ( owned_module(Key, Owner) -> true ; Key \== freeze, \+ current_module(Key) ).

attribute(att(First, _, More), Key) :-
    ( Key = First ; attribute(More, Key) ).

public_variable(Key) :-
    atom(Key),
    \+ sub_atom(Key, 0, _, _, $),
    \+ sub_atom(Key, 0, _, _, pyprob).

                 /*******************************
                 *            OUTPUT            *
                 *******************************/

sink(Sink) :-
    current_output(Current),
    Sink == Current.
sink(Sink) :-
    nonvar(Sink),
    functor(Sink, Name, Arity),
    memberchk(Name/Arity,
              [ atom/1, string/1, codes/1, codes/2, chars/1, chars/2, current_output/0,
                user_output/0, user_error/0
              ]).

%   The directive ~@ calls a goal, and ~W takes options that may name one.

format_arguments(Format, Arguments, Safe, Parts) :-
    catch(text_to_string(Format, Text), error(_, _), fail),
    (   \+ sub_string(Text, _, _, _, "@"),
        \+ sub_string(Text, _, _, _, "W")
    ->  Safe = Arguments,
        Parts = []
    ;   catch(format_types(Text, Types), error(_, _), fail),
        (   is_list(Arguments)
        ->  List = Arguments
        ;   nonvar(Arguments), Arguments \= [_|_], Arguments \= _:_
        ->  List = [Arguments]
        ),
        foldl(format_argument, Types, List, Safe, Parts, [])
    ).

format_argument(Type, Argument, Safe, Parts, More) :-
    (   Type == callable
    ->  Parts = [goal(Argument, Safe)|More]
    ;   ( Type == list -> text_options(Argument) ; true ),
        Safe = Argument,
        Parts = More
    ).

text_options(Options) :-
    is_list(Options),
    maplist(text_option, Options).

text_option(Option) :-
    compound(Option),
    compound_name_arity(Option, Name, 1),
    memberchk(Name,
              [ attributes, back_quotes, brace_terms, character_escapes, cycles, dotlists,
                double_quotes, fullstop, ignore_ops, max_depth, nl, no_lists, numbervars, partial,
                portray, priority, quoted, singletons, spacing, syntax_errors, var_prefix,
                variable_names, variables
              ]).

                 /*******************************
                 *         THE DATABASE         *
                 *******************************/

own_clause(Clause, Owner, Module, Home:Stored, [goal(Home:Body, Safe)]) :-
    clause_parts(Clause, Module, Home, Head, Body, Safe, Stored),
    changeable(Owner, Home, Head).

%   clause_parts(+Clause, +Module, -Home, -Head, -Body, ?NewBody, -NewClause)

clause_parts(Qualified, Module, Home, Head, Body, NewBody, NewClause) :-
    strip_module(Module:Qualified, Context, Clause),
    (   compound(Clause),
        compound_name_arguments(Clause, Neck, [Left, Body]),
        memberchk(Neck, [:-, =>, ?=>])
    ->  strip_module(Context:Left, Home, Head),
        NewClause =.. [Neck, Head, NewBody]
    ;   Home-Head-Body = Context-Clause-true,
        NewClause = (Head :- NewBody)
    ).

changeable(Owner, Module, Head) :-
    definable(Owner, Module, Head),
    (   defined_in(Module:Head, _)
    ->  true
    ;   functor(Head, Name, Arity),
        dynamic(Module:Name/Arity)
    ),
    own_predicate(Owner, Module, Head).

own_predicate(Owner, Module, Head) :-
    owned_module(Module, Owner),
    plain_head(Head),
    predicate_property(Module:Head, implementation_module(Home)),
    owned_module(Home, Owner).

%!  definable(+Owner, +Module, +Head) is semidet.
%
%   A clause for Head in Module stays within the grammar Owner. It neither joins
%   a hook that Module has imported, nor tells the autoloader of a file.

definable(Owner, Module, Head) :-
    owned_module(Module, Owner),
    plain_head(Head),
    \+ functor(Head, '$autoload', _, _),
    \+ ( defined_in(Module:Head, Home),
         Home \== system,
         \+ owned_module(Home, Owner),
         member(Open, [dynamic, multifile]),
         predicate_property(Module:Head, Open)
       ).

%!  defined_in(+Goal, -Home) is semidet.
%
%   The predicate of the qualified Goal is defined already, in the module Home.
%   This autoloads nothing, so the grammar may still define it itself.

defined_in(Module:Head, Home) :-
    functor(Head, Name, Arity, _),
    current_predicate(Module:Name/Arity),
    predicate_property(Module:Head, implementation_module(Home)).

plain_head(Head) :-
    callable(Head),
    functor(Head, Name, Arity, _),
    \+ memberchk(Name/Arity, [(:)/2, (',')/2, (:-)/1, (:-)/2, (=>)/2, (?=>)/2]).

:- module(pyprob_trust,
          [ distrust/1,                 % +Owner
            distrusted/1,               % +Owner
            forget_trust/1,             % +Owner
            check_goal_safe/2           % +Owner, +Goal
          ]).
:- use_module(library(prolog_wrap), [wrap_predicate/4]).
:- autoload(library(sandbox), [safe_goal/1]).
:- use_module(errors, [message_text/2, refuse/2]).
:- use_module(source, [owned_module/2]).

/** <module> Grammars that may only run what library(sandbox) accepts
*/

:- dynamic untrusted/1.

%!  distrust(+Owner) is det.
%
%   The goals of the grammar Owner are to be checked.

distrust(Owner) :-
    use_module(library(sandbox), []),
    guard_conditions,
    assertz(untrusted(Owner)).

%!  distrusted(+Owner) is semidet.
%
%   The goals of the grammar Owner are checked.

distrusted(Owner) :-
    untrusted(Owner),
    !.

%!  forget_trust(+Owner) is det.
%
%   Drop what is known of Owner.

forget_trust(Owner) :-
    retractall(untrusted(Owner)).

%!  check_goal_safe(+Owner, +Goal) is det.
%
%   Refuse Goal if Owner is not trusted and library(sandbox) rejects it.

check_goal_safe(Owner, Goal) :-
    (   distrusted(Owner)
    ->  catch(safe_goal(Goal), error(Formal, _), unsafe(Formal))
    ;   true
    ).

unsafe(Formal) :-
    (   Formal = permission_error(call, sandboxed, Goal)
    ->  strip_module(Goal, _, Head),
        functor(Head, Name, Arity),
        format(string(Text), "a call that leads to ~q/~d", [Name, Arity])
    ;   Formal == instantiation_error
    ->  Text = "a call to a variable goal"
    ;   message_text(error(Formal, _), Text)
    ),
    refuse(unsafe(Text), nowhere).

%   A library that is first loaded within the sandbox is held to its rules,
%   which few keep. These are known to be harmless, so they load outside it.
%   Calls to them are checked all the same.

:- multifile user:prolog_load_file/2.

user:prolog_load_file(_:library(Name), _) :-
    current_prolog_flag(sandboxed_load, true),
    ground(Name),
    memberchk(Name, [pyprob/lfg, clpfd, clp/clpfd, clpb, dcg/high_order, tabling]),
    setup_call_cleanup(set_prolog_flag(sandboxed_load, false),
                       use_module(library(Name), []),
                       set_prolog_flag(sandboxed_load, true)),
    fail.

%   A sandboxed load does not check the goals of `:- if` and `:- elif`, and
%   no hook sees them.

guard_conditions :-
    (   current_predicate('$expand':'$eval_if'/1)
    ->  wrap_predicate('$expand':'$eval_if'(Goal), pyprob, Unguarded,
                       pyprob_trust:condition(Goal, Unguarded))
    ;   refuse(unsafe("this version of SWI-Prolog cannot guard `:- if`"), nowhere)
    ).

:- public condition/2.

condition(Goal, Unguarded) :-
    (   prolog_load_context(module, Module),
        owned_module(Module, Owner),
        distrusted(Owner)
    ->  expand_goal(Goal, Expanded),
        check_goal_safe(Owner, Module:Expanded),
        call(Module:Expanded)
    ;   call(Unguarded)
    ).

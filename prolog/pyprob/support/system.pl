:- module(pyprob_system,
          [ system_file/1,              % +Path
            is_library_module/1,        % +Module
            is_module_sensitive/1,      % +Kind
            with_optimise/1             % :Goal
          ]).

/** <module> Questions about SWI-Prolog itself
*/

:- meta_predicate with_optimise(0).

%!  system_file(+Path:atom) is semidet.
%
%   Path is one of Prolog's own files. The autoloader names libraries so.

system_file(Path) :-
    current_prolog_flag(home, Home),
    sub_atom(Path, 0, _, _, Home).

%!  is_library_module(+Module) is semidet.
%
%   Module is built in or a library, and so is no part of a grammar.

is_library_module(Module) :-
    module_property(Module, class(Class)),
    memberchk(Class, [system, library]).

%!  is_module_sensitive(+Kind) is semidet.
%
%   An argument that meta_predicate/1 declares as Kind gets its caller's module.

is_module_sensitive(Kind) :-
    ( integer(Kind) -> true ; memberchk(Kind, [:, ^, //]) ).

%!  with_optimise(:Goal) is semidet.
%
%   Call Goal once. The arithmetic in the clauses that it asserts is compiled.

with_optimise(Goal) :-
    current_prolog_flag(optimise, Old),
    setup_call_cleanup(set_prolog_flag(optimise, true),
                       once(Goal),
                       set_prolog_flag(optimise, Old)).

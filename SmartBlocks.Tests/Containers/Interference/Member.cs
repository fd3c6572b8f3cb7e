using System.Collections;
using System.Reflection;
using System.Reflection.Emit;
using System.Runtime.CompilerServices;
using SmartBlocks.Containers;

namespace SmartBlocks.Tests.Containers.Interference;

/// <summary>A public member or extension of a container, or of a view that another member returns.</summary>
internal sealed class Member(MethodInfo method, Member view)
{
    private static readonly Assembly s_library = typeof(DynamicBitSet).Assembly;

    private static readonly MethodInfo[] s_extensions =
    [
        .. s_library.GetExportedTypes()
            .SelectMany(type => type.GetMethods(BindingFlags.Public | BindingFlags.Static))
            .Where(method => method.IsDefined(typeof(ExtensionAttribute))),
    ];

    private readonly Func<object[], object> _invoke = Compile(method);

    public MethodInfo Method => method;

    /// <summary>Whether it needs no container, as <c>From</c> does.</summary>
    public bool IsStatic => method.IsStatic && !method.IsDefined(typeof(ExtensionAttribute));

    public static IEnumerable<Member> Of(Type container) =>
        from member in MethodsOf(container).Select(method => new Member(method, null))
        let result = member.Method.ReturnType
        let isView = result.Assembly == s_library && result.IsValueType && result != container
            && typeof(IEnumerable).IsAssignableFrom(result)
        from reached in (isView ? MethodsOf(result) : []).Select(method => new Member(method, member)).Prepend(member)
        select reached;

    /// <summary>
    /// Makes the arguments, and returns the call. That walks the result, if it is a view or an enumerator.
    /// </summary>
    public Func<object> Bind(object container, Arguments arguments)
    {
        Func<object> call = BindAlone(container, arguments);
        return () =>
        {
            object result = call();
            bool isView = result is IEnumerable and not (IDisposable or Array or string);
            IEnumerator walk = isView ? ((IEnumerable)result).GetEnumerator() : result as IEnumerator;
            while (walk?.MoveNext() == true)
            {
                _ = Arguments.SerialsOf(walk.Current).Count();
                UserCode.Current.Call(Callback.Enumeration);
            }

            return result;
        };
    }

    public override string ToString() =>
        $"{(view is null ? "" : $"{view}.")}{method.Name}"
        + $"({string.Join(", ", method.GetParameters().Select(parameter => parameter.ParameterType.Name))})";

    private static IEnumerable<MethodInfo> MethodsOf(Type type) =>
        type.GetMethods(BindingFlags.Public | BindingFlags.Instance | BindingFlags.Static | BindingFlags.DeclaredOnly)
            .Select(method => method.IsGenericMethod ? Close(method, []) : method)
            .Concat(s_extensions.Select(method => Extend(method, type)).Where(method => method is not null));

    /// <summary>The extension method for this type, or null if it extends another.</summary>
    private static MethodInfo Extend(MethodInfo method, Type type)
    {
        Type target = method.GetParameters()[0].ParameterType;
        target = target.IsByRef ? target.GetElementType() : target;
        if (!target.IsGenericType || !Arguments.Is(type, target.GetGenericTypeDefinition()))
            return target != type ? null : method.IsGenericMethod ? Close(method, []) : method;
        (Type Wanted, Type Given)[] pairs = [.. target.GenericTypeArguments.Zip(type.GenericTypeArguments)];
        return pairs.Any(pair => !pair.Wanted.IsGenericParameter && pair.Wanted != pair.Given) ? null
            : method.IsGenericMethod ? Close(method, pairs)
            : method;
    }

    private static MethodInfo Close(MethodInfo method, (Type Wanted, Type Given)[] known) => method.MakeGenericMethod(
        [.. method.GetGenericArguments().Select(t => known.FirstOrDefault(k => k.Wanted == t).Given ?? typeof(int))]);

    // Reflection cannot pass a span or return one, so the call is compiled. Its target is the first argument.
    private static Func<object[], object> Compile(MethodInfo method)
    {
        DynamicMethod call = new(method.Name, typeof(object), [typeof(object[])], typeof(Member), skipVisibility: true);
        ILGenerator il = call.GetILGenerator();
        Type[] target = method.IsStatic ? [] : [method.DeclaringType.MakeByRefType()];
        Type[] types = [.. target, .. method.GetParameters().Select(parameter => parameter.ParameterType)];
        foreach ((int index, Type declared) in types.Index())
        {
            Type type = declared.IsByRef ? declared.GetElementType() : declared;
            LocalBuilder local = il.DeclareLocal(type);
            Label done = il.DefineLabel();
            if (!type.IsByRefLike || type.IsGenericType)
            {
                Type boxed = type.IsByRefLike ? type.GenericTypeArguments[0].MakeArrayType() : type;
                Load(index);
                il.Emit(OpCodes.Brfalse, done);
                Load(index);
                il.Emit(OpCodes.Unbox_Any, boxed);
                if (type.IsByRefLike)
                    il.Emit(OpCodes.Newobj, type.GetConstructor([boxed]));
                il.Emit(OpCodes.Stloc, local);
            }

            il.MarkLabel(done);
        }

        foreach ((int index, Type declared) in types.Index())
            il.Emit(declared.IsByRef ? OpCodes.Ldloca : OpCodes.Ldloc, (short)index);
        il.Emit(OpCodes.Call, method);
        Type result = method.ReturnType;
        if (result.IsByRef || result.IsByRefLike)
            il.Emit(OpCodes.Pop);
        if (result.IsByRef || result.IsByRefLike || result == typeof(void))
            il.Emit(OpCodes.Ldnull);
        else if (result.IsValueType)
            il.Emit(OpCodes.Box, result);
        il.Emit(OpCodes.Ret);
        return call.CreateDelegate<Func<object[], object>>();

        void Load(int index)
        {
            il.Emit(OpCodes.Ldarg_0);
            il.Emit(OpCodes.Ldc_I4, index);
            il.Emit(OpCodes.Ldelem_Ref);
        }
    }

    private Func<object> BindAlone(object container, Arguments arguments)
    {
        Func<object> target = view?.BindAlone(container, arguments) ?? (() => container);
        IEnumerable<ParameterInfo> parameters = method.GetParameters().Skip(method.IsStatic && !IsStatic ? 1 : 0);
        object[] values = [.. parameters.Select(parameter => arguments.For(parameter, container))];
        return () => _invoke(IsStatic ? values : [target(), .. values]);
    }
}

using Microsoft.AspNetCore.Mvc.ApiExplorer;
using SmartBlocks.AspNetCore.Models;

namespace SmartBlocks.AspNetCore.OpenApi;

/// <summary>Describes a parameter or a result that is a container as its twin.</summary>
[RequiresDynamicCode("Makes generic types.")]
internal sealed class TwinDescriptions : IApiDescriptionProvider
{
    public int Order => 0;

    public void OnProvidersExecuting(ApiDescriptionProviderContext context)
    {
    }

    public void OnProvidersExecuted(ApiDescriptionProviderContext context)
    {
        foreach (ApiDescription action in context.Results)
        {
            foreach (ApiParameterDescription parameter in action.ParameterDescriptions.Where(one => one.Type != null))
                parameter.Type = Twins.TypeOf(parameter.Type);
            foreach (ApiResponseType response in action.SupportedResponseTypes.Where(one => one.Type != null))
                response.Type = Twins.TypeOf(response.Type!);
        }
    }
}
